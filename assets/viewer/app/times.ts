// Times in ISO 8601, in any calendar. One of 360 days has dates that a browser cannot parse.

/** A count of days that rises with the time, and is even enough for an axis. */
export function daysOf(time: string): number {
  const [year = 0, month = 1, day = 1, hour = 0, minute = 0, second = 0] =
    time.match(/^-?\d+|\d+/g)?.map(Number) ?? [];
  return 372 * year + 31 * month + day + (hour + minute / 60 + second / 3600) / 24;
}

/** The first of some rising times within a span such as `2019-03`, or else the nearest. */
export function nearestTime(times: readonly string[], wanted: string): string | undefined {
  const gap = (time: string): number => Math.abs(daysOf(time) - daysOf(wanted));
  const within = times.find((time) => time.startsWith(wanted));
  return (
    within ??
    times.reduce<string | undefined>(
      (best, time) => (best && gap(best) <= gap(time) ? best : time),
      undefined,
    )
  );
}
