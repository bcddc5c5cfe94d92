-- For wrk. Arguments: the milliseconds that a connection pauses between requests, then the paths.
local threads = {}
local pause, paths, turn = 0, {}, 0
statuses = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  pause = tonumber(arguments[1])
  paths = { unpack(arguments, 2) }
  if pause == 0 then delay = nil end
end

function delay()
  return math.random(0, 2 * pause)
end

function request()
  turn = turn % #paths + 1
  return wrk.format("GET", (paths[turn]:gsub("%%d", function() return math.random(0, 999) end)))
end

function response(status)
  statuses[status] = (statuses[status] or 0) + 1
end

function done(summary, latency)
  local counts, errors = {}, summary.errors
  for status, count in pairs(threads[1]:get("statuses")) do
    table.insert(counts, string.format('"%d": %d', status, count))
  end
  print(string.format(
    '{"seconds": %f, "statuses": {%s}, "socket_errors": %d, "p99": %f}',
    summary.duration / 1e6, table.concat(counts, ", "),
    errors.connect + errors.read + errors.write + errors.timeout, latency:percentile(99) / 1e6))
end
