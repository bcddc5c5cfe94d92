//! The files of a series that gains and loses some while it is served.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use mps_input::catch_panic;
use mps_projection::{Affine, PlateCarree, Rect};
use mps_raster::{
    ComponentAxes, Error, Expression, Georeference, Input, Numbers, OpenOptions, Paint, open_numbers,
};

use crate::cf::{self, Interpreted, Interpreter};
use crate::cube::{CubeMetadata, Slicer, Step, WindMetadata};
use crate::format::{HEAD, grib, netcdf};
use crate::scenes::Dated;
use crate::{Cube, CubeOptions, DatePattern};

/// What has been read of each file of one source.
///
/// Give it the same options each time. An [`Input`] that it has had is not read again, and the cubes that it makes take over
/// the open slices and the decoded blocks of the last ones.
#[derive(Default)]
pub struct OpenFiles {
    /// Whether a file that is cut off or damaged is left out, since it may still be on its way.
    pub waits: bool,
    /// By the id of the input.
    files: HashMap<u64, File>,
    interpreter: Interpreter,
    gribs: grib::Reader,
    cubes: Vec<Cube>,
}

enum File {
    Netcdf(Interpreted),
    Grib(grib::Scanned),
    Dated(Dated),
    LeftOut,
}

impl OpenFiles {
    /// The cubes of some files, as [`open`](crate::open) gives them. There are none if every file is left out.
    pub fn open(
        &mut self,
        inputs: &[Input],
        own: &CubeOptions,
        options: &OpenOptions,
    ) -> Result<Vec<Cube>, Error> {
        let mut unread = Vec::new();
        let new = self.read(inputs, |this, input| match grib::recognises(&input.head(HEAD)?) {
            true => this.read_grib(input, (inputs.len() > 1).then_some(&mut unread)),
            false => this.read_netcdf(input, own, options),
        })?;
        let (mut datasets, mut gribs) = (Vec::new(), Vec::new());
        for input in inputs {
            match &self.files[&input.id()] {
                File::Netcdf(dataset) => datasets.push(dataset),
                File::Grib(file) if !file.is_empty() => gribs.push(file),
                _ => {}
            }
        }
        if let Some(error) = unread.first().filter(|_| gribs.is_empty()) {
            return Err(error.clone());
        }
        unread.iter().for_each(|error| tracing::warn!("{error} What cannot be read of it is left out."));
        let joined = (!gribs.is_empty()).then(|| self.gribs.dataset(&gribs, &options.blocks)).transpose()?;
        let joined = joined.map(|dataset| self.interpreter.interpret(&dataset, own, options)).transpose()?;
        datasets.extend(&joined);
        let cubes = if datasets.is_empty() { Vec::new() } else { cf::cubes(&datasets, own, options)? };
        Ok(self.succeeding(cubes, &new))
    }

    /// The same for [dated GeoTIFFs](crate::open_dated).
    pub fn open_dated(
        &mut self,
        inputs: &[Input],
        dates: &DatePattern,
        own: &CubeOptions,
        options: &OpenOptions,
    ) -> Result<Option<Cube>, Error> {
        let new = self.read(inputs, |_, input| Dated::read(input, dates, options).map(File::Dated))?;
        let dated =
            |input: &Input| if let File::Dated(file) = &self.files[&input.id()] { Some(file) } else { None };
        let files = Vec::from_iter(inputs.iter().filter_map(dated));
        let cube = (!files.is_empty()).then(|| Dated::cube(&files, own, options)).transpose()?;
        Ok(self.succeeding(Vec::from_iter(cube), &new).pop())
    }

    /// Reads the files that are new and gives their ids. It forgets those that are gone.
    fn read(
        &mut self,
        inputs: &[Input],
        mut read: impl FnMut(&mut Self, &Input) -> Result<File, Error>,
    ) -> Result<HashSet<u64>, Error> {
        let mut new = HashSet::new();
        for input in inputs {
            if !self.files.contains_key(&input.id()) {
                let file = match read(self, input) {
                    Err(error @ Error::Source { .. }) if self.waits => {
                        tracing::warn!("{error} It is left out until it changes.");
                        File::LeftOut
                    }
                    other => other?,
                };
                self.files.insert(input.id(), file);
                new.insert(input.id());
            }
        }
        if self.files.len() > inputs.len() {
            let present = HashSet::<u64>::from_iter(inputs.iter().map(Input::id));
            self.files.retain(|id, _| present.contains(id));
        }
        if new.len() == inputs.len() {
            self.cubes.clear();
        }
        Ok(new)
    }

    /// With a list for them, the errors of a file that is partly read go there.
    fn read_grib(&mut self, input: &Input, unread: Option<&mut Vec<Error>>) -> Result<File, Error> {
        let (file, result) = self.gribs.scan(input);
        match (result, unread.filter(|_| !self.waits)) {
            (Err(error @ Error::Source { .. }), Some(unread)) => unread.push(error),
            (result, _) => self.check_whole(input, result?)?,
        }
        Ok(File::Grib(file))
    }

    fn read_netcdf(
        &mut self,
        input: &Input,
        own: &CubeOptions,
        options: &OpenOptions,
    ) -> Result<File, Error> {
        let dataset = catch_panic(input.name(), || netcdf::open(input, &options.blocks))?;
        self.check_whole(input, dataset.is_cut_off)?;
        self.interpreter.interpret(&dataset, own, options).map(File::Netcdf)
    }

    fn check_whole(&self, input: &Input, is_cut_off: bool) -> Result<(), Error> {
        match (is_cut_off, input.name()) {
            (true, name) if self.waits => {
                return Err(Error::about(name, "is cut off, or is still being written."));
            }
            (true, name) => {
                tracing::warn!(
                    "{name} is cut off, and only the steps that it still has are served. Copy it again."
                );
            }
            (false, _) => {}
        }
        Ok(())
    }

    fn succeeding(&mut self, mut cubes: Vec<Cube>, new: &HashSet<u64>) -> Vec<Cube> {
        let earlier = HashMap::<_, _>::from_iter(
            self.cubes.iter().map(|cube| (cube.variable().map(String::from), cube)),
        );
        for cube in &mut cubes {
            if let Some(earlier) = earlier.get(&cube.variable().map(String::from)) {
                cube.succeed(earlier, new);
            }
        }
        self.cubes.clone_from(&cubes);
        cubes
    }

    /// The cube that stands for a source while it has no file. It has no value anywhere.
    pub fn placeholder(own: &CubeOptions) -> Result<Cube, Error> {
        let whole_earth = Affine([180.0, 0.0, 0.0, -180.0, -180.0, 90.0]);
        let georeference = Georeference::new("nothing", Arc::new(PlateCarree), whole_earth, 2, 1)?;
        let mut options = OpenOptions::default();
        options.is_brief = true;
        let raster =
            open_numbers("nothing", vec![(String::new(), Arc::new(Missing))], georeference, &options)?;
        let wind = own.wind.as_ref().map(|_| WindMetadata { axes: ComponentAxes::Earth, units: None });
        let facts =
            CubeMetadata { descriptions: vec!["no file yet".into()], wind, ..CubeMetadata::of(&*raster) };
        Cube::new(facts, Placeholder(raster), &own.select)
    }
}

struct Missing;

impl Numbers for Missing {
    fn block_size(&self) -> [u32; 2] {
        [2, 1]
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        Ok(vec![f64::NAN; (area.width * area.height) as usize])
    }
}

/// It takes any expression, since the variables are not known yet.
struct Placeholder(Arc<dyn Paint>);

impl Slicer for Placeholder {
    fn open(&self, _: &[Step], _: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        Ok(self.0.clone())
    }
}
