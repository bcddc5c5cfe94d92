//! The arguments that pick a slice of a cube, and what is made of heights.

use mps_raster::Terrain;
use mps_server::Choice;

#[derive(clap::Args)]
pub(crate) struct Slice {
    /// For a layer with times: one in ISO 8601, or now. To seed, animate or reduce many, or for a site: START/END, or all [default: the latest]
    #[arg(long)]
    time: Option<String>,
    /// Make one map of the times in --time: mean, min, max, sum or std
    #[arg(long, value_name = "STATISTIC")]
    reduce: Option<String>,
    /// Subtract this period's mean for the same calendar month
    #[arg(long, value_name = "START/END")]
    anomaly: Option<String>,
    /// For a layer with other dimensions: a value of one, such as level=500
    #[arg(long, value_name = "NAME=VALUE")]
    sel: Vec<String>,
    /// For a GeoTIFF or a cube: a formula of its bands or variables
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    expression: Option<String>,
    /// For a layer of heights: hillshade, relief, slope, aspect, contours, terrarium, mapbox or none
    #[arg(long)]
    terrain: Option<String>,
    /// Where the light comes from, clockwise from true north [default: 315]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    azimuth: Option<String>,
    /// How high the light stands [default: 45]
    #[arg(long, value_name = "DEGREES")]
    altitude: Option<String>,
    /// What heights are multiplied by before they are shaded
    #[arg(long, value_name = "FACTOR")]
    exaggeration: Option<String>,
    /// The height between two contours [default: by the zoom]
    #[arg(long, value_name = "HEIGHT")]
    interval: Option<String>,
}

impl Slice {
    pub(crate) fn choice(&self) -> anyhow::Result<Choice> {
        let mut choice = Choice::default();
        (choice.time, choice.expression) = (self.time.clone(), self.expression.clone());
        (choice.reduce, choice.anomaly) = (self.reduce.clone(), self.anomaly.clone());
        self.sel.iter().try_for_each(|pairs| choice.add(pairs))?;
        let texts = [&self.terrain, &self.azimuth, &self.altitude, &self.exaggeration, &self.interval];
        choice.terrain =
            Terrain::read(|key| texts[Terrain::KEYS.iter().position(|own| *own == key)?].as_ref())?;
        Ok(choice)
    }
}
