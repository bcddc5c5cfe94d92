//! Times that are written as text, as WRF's are.

use std::sync::Arc;

use netcdf_reader::{NcFile, NcType, NcVariable};
use serde_json::Map;

use crate::dataset::{NumberType, Variable};
use crate::time::Calendar;

/// The most times, and the most characters in one.
const MOST_TIMES: u64 = 1 << 20;
const LONGEST: u64 = 64;

/// A variable of text as one of times, if its name speaks of times and each of its values is one.
pub(super) fn variable(file: &NcFile, path: &str, own: &NcVariable) -> Option<Variable> {
    let along = match (&own.dtype, &own.dimensions[..]) {
        (NcType::Char, [along, letters]) if letters.size <= LONGEST => along,
        (NcType::String, [along]) => along,
        _ => return None,
    };
    let name = own.name.to_ascii_lowercase();
    if along.size > MOST_TIMES || !name.contains("time") && !name.contains("date") {
        return None;
    }
    let calendar =
        own.attribute("calendar").and_then(|it| it.value.as_string()).unwrap_or("proleptic_gregorian".into());
    let on = Calendar::named(&calendar)?;
    let time =
        |text: String| Some(on.span(Some(text.trim_matches([' ', '\0'])).filter(|it| it.len() >= 7)?)?.start);
    let times =
        file.read_variable_as_strings(path).ok()?.into_iter().map(time).collect::<Option<Vec<_>>>()?;
    let attributes = [("units", format!("seconds since {}", on.text(0.0))), ("calendar", calendar)];
    let attributes = Map::from_iter(attributes.map(|(key, text)| (key.into(), text.into())));
    let sides = vec![(super::dimension_name(&along.name), times.len() as u64)];
    Some(Variable::new(path, sides, NumberType::F64, attributes, Arc::new(times)))
}
