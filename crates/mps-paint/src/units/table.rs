//! The units that have names.

/// The powers of the metre, the kilogram, the second and the kelvin.
pub(super) type Powers = [i32; 4];

pub(super) const NONE: Powers = [0; 4];
const LENGTH: Powers = [1, 0, 0, 0];
const MASS: Powers = [0, 1, 0, 0];
const TIME: Powers = [0, 0, 1, 0];
const SPEED: Powers = [1, 0, -1, 0];
const PRESSURE: Powers = [-1, 1, -2, 0];
pub(super) const TEMPERATURE: Powers = [0, 0, 0, 1];

pub(super) struct Unit {
    /// How people write it, and then its other names with commas between them. Those are in lower case, with no `_`.
    pub(super) symbol: &'static str,
    names: &'static str,
    /// Its size in SI units.
    pub(super) factor: f64,
    pub(super) powers: Powers,
}

const fn unit(symbol: &'static str, names: &'static str, factor: f64, powers: Powers) -> Unit {
    Unit { symbol, names, factor, powers }
}

const UNITS: &[Unit] = &[
    unit("K", "k,kelvin,degk,degreek,degreesk,degreekelvin,degreeskelvin,°k", 1.0, TEMPERATURE),
    unit("°C", "c,℃,celsius,degc,degreec,degreesc,degreecelsius,degreescelsius", 1.0, TEMPERATURE),
    unit(
        "°F",
        "f,℉,fahrenheit,degf,degreef,degreesf,degreefahrenheit,degreesfahrenheit",
        5.0 / 9.0,
        TEMPERATURE,
    ),
    unit("Pa", "pa,pascal", 1.0, PRESSURE),
    unit("hPa", "hpa,hectopascal", 100.0, PRESSURE),
    unit("kPa", "kpa,kilopascal", 1e3, PRESSURE),
    unit("mbar", "mb,millibar", 100.0, PRESSURE),
    unit("dbar", "decibar", 1e4, PRESSURE),
    unit("bar", "bar", 1e5, PRESSURE),
    unit("atm", "atmosphere", 101_325.0, PRESSURE),
    unit("inHg", "inhg", 3386.389, PRESSURE),
    unit("mmHg", "mmhg", 133.322_387, PRESSURE),
    unit("psi", "psi", 6894.757, PRESSURE),
    unit("m", "metre,meter", 1.0, LENGTH),
    unit("km", "kilometre,kilometer", 1e3, LENGTH),
    unit("dam", "decametre,decameter,gpdm,dagpm", 10.0, LENGTH),
    unit("cm", "centimetre,centimeter", 1e-2, LENGTH),
    unit("mm", "millimetre,millimeter", 1e-3, LENGTH),
    unit("gpm", "gpm", 1.0, LENGTH),
    unit("in", "inch,inches", 0.0254, LENGTH),
    unit("ft", "foot,feet", 0.3048, LENGTH),
    unit("mi", "mile", 1609.344, LENGTH),
    unit("nmi", "nauticalmile", 1852.0, LENGTH),
    unit("kg", "kilogram", 1.0, MASS),
    unit("g", "gram", 1e-3, MASS),
    unit("mg", "milligram", 1e-6, MASS),
    unit("µg", "ug,μg,microgram", 1e-9, MASS),
    unit("s", "sec,second", 1.0, TIME),
    unit("min", "minute", 60.0, TIME),
    unit("h", "hr,hour", 3600.0, TIME),
    unit("day", "d,day", 86_400.0, TIME),
    // A twelfth of a year of 365.25 days, whatever the month.
    unit("month", "month", 2_629_800.0, TIME),
    unit("year", "yr,year", 31_557_600.0, TIME),
    unit("kt", "kn,kt,knot", 1852.0 / 3600.0, SPEED),
    unit("mph", "mph", 1609.344 / 3600.0, SPEED),
    unit("km/h", "kph,kmh", 1.0 / 3.6, SPEED),
    unit("J", "joule", 1.0, [2, 1, -2, 0]),
    unit("kJ", "kilojoule", 1e3, [2, 1, -2, 0]),
    unit("MJ", "megajoule", 1e6, [2, 1, -2, 0]),
    unit("kWh", "kwh", 3.6e6, [2, 1, -2, 0]),
    unit("W", "watt", 1.0, [2, 1, -3, 0]),
    unit("%", "percent,pct", 1e-2, NONE),
    unit("ppm", "ppm", 1e-6, NONE),
    unit("ppb", "ppb", 1e-9, NONE),
    unit("", "fraction,proportion,dimensionless,unitless", 1.0, NONE),
];

/// The unit with a symbol, or with a name in any case, which may be a plural.
pub(super) fn named(name: &str) -> Option<&'static Unit> {
    let plain = name.to_lowercase().replace('_', "");
    let singular = plain.strip_suffix('s').filter(|rest| rest.len() > 1);
    let has_name = |unit: &&Unit| unit.names.split(',').any(|own| own == plain || Some(own) == singular);
    UNITS.iter().find(|unit| unit.symbol == name).or_else(|| UNITS.iter().find(has_name))
}

impl Unit {
    /// Its zero in SI units.
    pub(super) fn zero(&self) -> f64 {
        match self.symbol {
            "°C" => 273.15,
            "°F" => 459.67 * self.factor,
            _ => 0.0,
        }
    }
}
