//! Turns PROJJSON into WKT 2 (ISO 19162), which says the same in another syntax.

use serde_json::Value;

/// The WKT of a geographic, projected or bound CRS. `None` for any other JSON.
pub(super) fn from_projjson(crs: &Value) -> Option<String> {
    let name = quoted(&crs["name"]);
    Some(match crs["type"].as_str()? {
        "GeographicCRS" => format!("GEOGCRS[{name},{},{}{}]", datum(crs)?, system(crs)?, id(crs)),
        "ProjectedCRS" => {
            let (base, conversion) = (&crs["base_crs"], &crs["conversion"]);
            let base = format!("BASEGEOGCRS[{},{}]", quoted(&base["name"]), datum(base)?);
            format!(
                "PROJCRS[{name},{base},CONVERSION[{}],{}{}]",
                operation(conversion)?,
                system(crs)?,
                id(crs)
            )
        }
        "BoundCRS" => {
            let (source, target) = (from_projjson(&crs["source_crs"])?, from_projjson(&crs["target_crs"])?);
            let mut shift = crs["transformation"].clone();
            // WKT writes this one term as a factor, and the others with no unit.
            for term in shift.get_mut("parameters")?.as_array_mut()? {
                let (value, unit) = (term["value"].as_f64()?, term.as_object_mut()?.remove("unit")?);
                match (unit["type"].as_str(), unit["conversion_factor"].as_f64()) {
                    (Some("ScaleUnit"), Some(factor)) => term["value"] = (1.0 + value * factor).into(),
                    (Some("AngularUnit"), Some(factor)) => {
                        term["value"] = ((value * factor).to_degrees() * 3600.0).into();
                    }
                    _ => {}
                }
            }
            let shift = operation(&shift)?;
            format!("BOUNDCRS[SOURCECRS[{source}],TARGETCRS[{target}],ABRIDGEDTRANSFORMATION[{shift}]]")
        }
        _ => return None,
    })
}

fn datum(crs: &Value) -> Option<String> {
    let datum = crs.get("datum").or(crs.get("datum_ensemble"))?;
    let (ellipsoid, meridian) = (&datum["ellipsoid"], &datum["prime_meridian"]);
    let (radius, length_unit) =
        measure(ellipsoid.get("radius").or(ellipsoid.get("semi_major_axis"))?, "metre")?;
    let inverse_flattening = match ellipsoid.get("semi_minor_axis") {
        Some(polar) => Some(radius / (radius - measure(polar, "metre")?.0)).filter(|ratio| ratio.is_finite()),
        None => ellipsoid["inverse_flattening"].as_f64(),
    };
    let (lon, angle_unit) = measure(meridian.get("longitude").unwrap_or(&0.into()), "degree")?;
    Some(format!(
        "DATUM[{},ELLIPSOID[{},{radius},{},{length_unit}]],PRIMEM[{},{lon},{angle_unit}]",
        quoted(&datum["name"]),
        quoted(&ellipsoid["name"]),
        inverse_flattening.unwrap_or(0.0),
        quoted(&meridian["name"]),
    ))
}

/// The name, the method and the parameters of a conversion or a transformation.
fn operation(operation: &Value) -> Option<String> {
    let method = &operation["method"];
    let mut text =
        format!("{},METHOD[{}{}]", quoted(&operation["name"]), quoted(&method["name"]), id(method));
    for term in operation["parameters"].as_array().into_iter().flatten() {
        let unit = unit(&term["unit"]).map(|unit| format!(",{unit}")).unwrap_or_default();
        text +=
            &format!(",PARAMETER[{},{}{unit}{}]", quoted(&term["name"]), term["value"].as_f64()?, id(term));
    }
    Some(text)
}

fn system(crs: &Value) -> Option<String> {
    let system = &crs["coordinate_system"];
    let axes = system["axis"].as_array()?;
    let mut text = format!("CS[{},{}]", system["subtype"].as_str()?, axes.len());
    for axis in axes {
        let name = format!("{} ({})", axis["name"].as_str()?.to_lowercase(), axis["abbreviation"].as_str()?);
        text += &format!(
            ",AXIS[{},{},{}]",
            quoted(&name.into()),
            axis["direction"].as_str()?,
            unit(&axis["unit"])?
        );
    }
    Some(text)
}

/// A number and its unit, from a bare number or an object that holds both.
fn measure(measure: &Value, default_unit: &str) -> Option<(f64, String)> {
    let value = measure.get("value").unwrap_or(measure).as_f64()?;
    Some((value, unit(measure.get("unit").unwrap_or(&default_unit.into()))?))
}

fn unit(unit: &Value) -> Option<String> {
    let (keyword, factor) = match unit.as_str().or(unit["type"].as_str())? {
        "metre" => ("LENGTHUNIT", 1.0),
        "degree" => ("ANGLEUNIT", 0.017_453_292_519_943_3),
        "unity" => ("SCALEUNIT", 1.0),
        "LinearUnit" => ("LENGTHUNIT", unit["conversion_factor"].as_f64()?),
        "AngularUnit" => ("ANGLEUNIT", unit["conversion_factor"].as_f64()?),
        _ => ("SCALEUNIT", unit["conversion_factor"].as_f64()?),
    };
    Some(format!("{keyword}[{},{factor}]", quoted(unit.get("name").unwrap_or(unit))))
}

/// The object's code as a further node, or nothing.
fn id(object: &Value) -> String {
    let code = object["id"]["code"].as_u64();
    code.map(|code| format!(",ID[{},{code}]", quoted(&object["id"]["authority"]))).unwrap_or_default()
}

fn quoted(name: &Value) -> String {
    format!("\"{}\"", name.as_str().unwrap_or("unknown").replace('"', "\"\""))
}
