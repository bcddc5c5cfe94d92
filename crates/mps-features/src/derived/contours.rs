//! Lines of one height, which are found anew for each tile.

use std::sync::Arc;

use mps_input::{Error, Work};
use mps_paint::{Paint, Style};
use mps_projection::{Affine, Bounds, Grid, Point, Zoom};

use super::marching::Samples;
use crate::mvt::Appearance;
use crate::{FeatureSource, Geometry, Sheet, SourceLayer};

/// Every so manyth line is an index line.
const INDEX: i64 = 5;
/// Lines are about so many pixels apart on a slope of 45°, unless there would be fewer than so many in the layer's range.
const SPACING: f64 = 6.0;
const FEWEST: f64 = 15.0;

/// The contours of a layer whose [data](Paint::data) is one band, as lines with a `height` and whether each is an `index`
/// line. With no `interval`, one is chosen for each zoom.
pub fn contours(heights: Arc<dyn Paint>, interval: Option<f64>) -> Arc<dyn FeatureSource> {
    Arc::new(Contours { heights, interval })
}

struct Contours {
    heights: Arc<dyn Paint>,
    interval: Option<f64>,
}

impl Contours {
    /// 1, 2 or 5 times a power of ten, for the vector tiles of a zoom.
    fn interval(&self, zoom: Zoom) -> Result<f64, Error> {
        let mut ramp = Style::default();
        ramp.colormap = Some("gray".parse()?);
        let stops = self.heights.legend(&ramp).map(|legend| legend.stops).unwrap_or_default();
        let range = stops.first().zip(stops.last()).map_or(255.0, |(least, most)| most.value - least.value);
        let pixel = Grid::pixel_size((zoom.get() + 1).min(self.heights.max_zoom().get() + 1).into());
        let wanted = (SPACING * pixel).min(range / FEWEST);
        let power = 10f64.powf(wanted.log10().floor());
        Ok(power
            * [(1.5, 1.0), (3.5, 2.0), (7.5, 5.0)]
                .iter()
                .find(|(end, _)| wanted < end * power)
                .map_or(10.0, |it| it.1))
    }
}

impl FeatureSource for Contours {
    fn bounds(&self) -> Bounds {
        self.heights.bounds()
    }

    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (Some(layer), Some(data)) = (sheet.layer(name), self.heights.data()) else { return Ok(()) };
        if !sheet.encoder.reprojector.ground.bounds().intersects(self.bounds()) {
            return Ok(());
        }
        // Neighbours sample the same points, so that their lines meet. A vector tile is shown at twice its size.
        let (window, step) = (&sheet.window, if sheet.is_tile() { 1.0 } else { 2.0 });
        let margin = (sheet.encoder.reprojector.margin / step).ceil() + 1.0;
        let [width, height] =
            [window.width(), window.height()].map(|side| (f64::from(side) / step + 2.0 * margin) as u32);
        let to_window = Affine::translation(Point::new(-margin, -margin)).then(Affine::scale(step, step));
        let wider = window.relaid(to_window.then(window.to_pixels().inverse()), width, height);
        let Some(bands) = data.resampled(&wider, &Style::default())? else { return Ok(()) };

        let usual = self.interval.map_or_else(|| self.interval(sheet.zoom), Ok)?;
        let sampled = |interval: f64| Samples {
            heights: bands[0].iter().map(|height| f64::from(*height) / interval).collect(),
            width: width as usize,
        };
        // With more segments than samples the lines would be a blot, so only the index lines are kept, as often as it takes.
        let mut every = 1;
        let (mut samples, most) = (sampled(usual), bands[0].len() as f64);
        while samples.work() > most && every < 1 << 50 {
            Work::check()?;
            every *= INDEX;
            samples = sampled(usual * every as f64);
        }
        let to_shares = Affine::translation(Point::new(0.5, 0.5))
            .then(to_window)
            .then(Affine::scale(f64::from(window.width()).recip(), f64::from(window.height()).recip()));
        for (level, line) in samples.lines()? {
            Work::tick()?;
            // Twelve digits leave 0.3 as it is, and not 0.30000000000000004.
            let height: f64 =
                format!("{:.11e}", level as f64 * every as f64 * usual).parse().unwrap_or_default();
            let properties = [
                ("height".into(), height.into()),
                ("index".into(), (every > 1 || level % INDEX == 0).into()),
            ];
            let describe = || (None, properties.iter().cloned().collect());
            sheet.feature((layer, Geometry::Lines), Appearance::default(), describe, |encoder| {
                encoder.add_shares(Geometry::Lines, line.iter().map(|at| to_shares.apply(*at)));
            });
        }
        Ok(())
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        let fields =
            [("height", "Number"), ("index", "Boolean")].map(|(key, kind)| (key.into(), kind.into()));
        Ok(vec![SourceLayer { id: name.into(), fields: fields.into_iter().collect() }])
    }
}
