//! The arguments that pick a slice of a cube.

use mps_server::Choice;

#[derive(clap::Args)]
pub(crate) struct Slice {
    /// For a layer with times: one in ISO 8601. To seed many: START/END, or all [default: the latest]
    #[arg(long)]
    time: Option<String>,
    /// For a layer with other dimensions: a value of one, such as level=500
    #[arg(long, value_name = "NAME=VALUE")]
    sel: Vec<String>,
    /// For a GeoTIFF or a cube: a formula of its bands or variables
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    expression: Option<String>,
}

impl Slice {
    pub(crate) fn choice(&self) -> anyhow::Result<Choice> {
        let mut choice = Choice::default();
        (choice.time, choice.expression) = (self.time.clone(), self.expression.clone());
        self.sel.iter().try_for_each(|pairs| choice.add(pairs))?;
        Ok(choice)
    }
}
