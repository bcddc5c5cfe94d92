//! Showing a layer's values in other units, with a stretch, or in classes.

use std::sync::Arc;

use mps_cube::{Cube, Measure};
use mps_paint::{Classes, Conversion, Sample, Scale, Scaled, Units};
use mps_raster::{Data, Error, Paint, Product, Rescale, Terrain};

use crate::config::LookSpec;

/// The units that the `text` of a key `units` asks of the layer with a `name`, and the way into them.
pub(super) fn conversion(name: &str, cube: &Cube, text: &str) -> Result<(String, Conversion), Error> {
    let (stated, wanted) = text.split_once(" to ").map_or((None, text), |(from, to)| (Some(from), to));
    let Some(stored) = stated.or(cube.units()).filter(|_| cube.is_single()) else {
        return Err(Error::Invalid(match cube.is_single() {
            true => format!(
                "the layer {name:?} has no known units; say what they are, as in units = \"K to degC\""
            ),
            false => format!("the layer {name:?} shows colours, which have no units; choose one band"),
        }));
    };
    let conversion = Units::new(stored).to(&Units::new(wanted));
    let conversion = conversion.map_err(|error| Error::Invalid(format!("in the layer {name:?}, {error}")))?;
    match cube.measure() {
        Measure::Difference => Ok((wanted.trim().into(), conversion.of_differences())),
        Measure::Sum if conversion != conversion.of_differences() => Err(Error::Invalid(format!(
            "in the layer {name:?}, a sum cannot be converted from {stored} to {wanted}, whose zeros differ"
        ))),
        _ => Ok((wanted.trim().into(), conversion)),
    }
}

/// Moves the values that some keys give from the units that `old` leads into, to those that `new` does.
pub(super) fn convert_keys(keys: &mut LookSpec, old: Conversion, new: Conversion) {
    let convert = |value| new.apply(old.undo(value));
    keys.style.rescale = keys.style.rescale.map(|it| Rescale::spanning(convert(it.min), convert(it.max)));
    keys.style.colormap = keys.style.colormap.as_ref().map(|colormap| colormap.for_values(convert));
    if let Some(Classes::Breaks(breaks)) = &mut keys.scale.classes {
        breaks.iter_mut().for_each(|value| *value = convert(*value));
    }
}

/// What paints a cube as some terrain. Its colours span the values of its peers too.
pub(super) fn painter(
    (cube, peers): (&Cube, &[Cube]),
    terrain: Terrain,
    units: Option<(String, Conversion)>,
    scale: &Scale,
) -> Arc<dyn Paint> {
    let (paint, product) = (terrain.of(cube.painter()), terrain.product());
    let usual = match product {
        Product::None | Product::Contours => Some(cube.usual_colormap()),
        Product::Relief => "terrain".parse().ok(),
        Product::Slope => "ylorrd".parse().ok(),
        Product::Aspect => "cmo.phase".parse().ok(),
        _ => None,
    };
    let is_plain = units.is_none() && *scale == Scale::default() && (peers.is_empty() || product.is_angle());
    let Some(usual) = usual.filter(|_| !is_plain && cube.is_single()) else { return paint };
    let (cubes, angles) =
        ([std::slice::from_ref(cube), peers].concat(), product.is_angle().then(|| paint.clone()));
    let sample = move || match (&angles, &cubes[..]) {
        (Some(angles), _) => Sample::of(&**angles).map(Arc::new),
        (None, [only]) => only.sample(),
        (None, all) => {
            let samples = all.iter().map(Cube::sample).collect::<Result<Vec<_>, _>>()?;
            Ok(Arc::new(samples.iter().flat_map(|sample| sample.values()).copied().collect()))
        }
    };
    let mut scaled = Scaled::new(paint, usual, sample);
    (scaled.units, scaled.scale) = (units, scale.clone());
    scaled.peers = peers.iter().map(|peer| terrain.of(peer.painter())).collect();
    Arc::new(scaled)
}
