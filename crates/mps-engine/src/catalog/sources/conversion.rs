//! The long tail of formats. GDAL's programs, where they are on the PATH, convert a file once into the cache directory.
//!
//! Only a path that the operator has named gets here. It is made absolute, so that GDAL can take it for no option and
//! no URL, and no shell sees it.

use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use mps_input::Shelf;
use mps_raster::{Error, Input, OpenOptions};
use serde_json::Value;

use super::listing::companions;
use super::{formats, parts};

/// A program with the options that come before its files, and the name of what it makes.
struct Conversion {
    command: &'static [&'static str],
    name: &'static str,
}

const RASTER: Conversion = Conversion {
    command: &["gdal_translate", "-of", "COG", "-co", "COMPRESS=DEFLATE", "-co", "BIGTIFF=IF_SAFER"],
    name: "raster.tif",
};
/// For a place that only GDAL's grids and cameras give.
const WARPED: Conversion = Conversion {
    command: &[
        "gdalwarp",
        "-of",
        "COG",
        "-co",
        "COMPRESS=DEFLATE",
        "-co",
        "BIGTIFF=IF_SAFER",
        "-t_srs",
        "EPSG:4326",
        "-dstalpha",
    ],
    name: "warped.tif",
};
const FEATURES: Conversion = Conversion {
    command: &[
        "ogr2ogr",
        "-f",
        "GPKG",
        "-progress",
        "-t_srs",
        "EPSG:4326",
        "-nlt",
        "CONVERT_TO_LINEAR",
        "-dim",
        "XY",
    ],
    name: "features.gpkg",
};

/// What GDAL says of a raster, unless it takes the file for none.
fn described(path: &Path) -> io::Result<Option<Value>> {
    let output = Command::new("gdalinfo")
        .args(["-json", "-nomd", "-norat", "-noct"])
        .arg(path)
        .stdin(Stdio::null())
        .output()?;
    Ok(serde_json::from_slice(&output.stdout).ok().filter(|info: &Value| info["bands"].get(0).is_some()))
}

/// The reason in what a program has printed. ogr2ogr starts with a line that says only "FAILURE:".
fn reason(said: &str) -> String {
    let mut lines =
        said.lines().map(str::trim).filter(|line| !line.is_empty() && !line.ends_with("FAILURE:"));
    let line =
        lines.clone().find(|line| line.starts_with("ERROR")).or_else(|| lines.next()).unwrap_or("it failed");
    let line = line.strip_prefix("ERROR").and_then(|rest| Some(rest.split_once(": ")?.1)).unwrap_or(line);
    let line = line.split(" with the following drivers").next().unwrap_or(line);
    format!("{:.300}", line.trim_end_matches(['.', ':']))
}

/// Whether a file's name says that it is a table. GDAL would take one of three columns of numbers for a raster.
fn is_table(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["csv", "tsv", "xls", "xlsx", "ods", "dbf"].iter().any(|it| extension.eq_ignore_ascii_case(it))
}

impl Conversion {
    /// What it makes of a file that has some parts.
    fn of(
        &self,
        (name, path): (&str, &Path),
        parts: &[PathBuf],
        options: &OpenOptions,
    ) -> io::Result<PathBuf> {
        let stamp = Shelf::stamp(&self.command.join(" "), parts.iter().cloned())?;
        let shelf = Shelf::new(options.cache_dir.as_deref(), "converted", (path, self.name), stamp)?;
        if shelf.path(self.name).is_file() {
            return Ok(shelf.path(self.name));
        }
        tracing::info!(file = name, program = self.command[0], "converting");
        shelf.put(self.name, |file| {
            // The programs make their own files, and would add to one that is there.
            let (scratch, mut log) =
                (tempfile::tempdir_in(file.path().parent().unwrap_or(path))?, tempfile::tempfile()?);
            let made = scratch.path().join(self.name);
            let files = if self.name == FEATURES.name { [&made, path] } else { [path, &made] };
            let mut child = Command::new(self.command[0]);
            child.args(&self.command[1..]).args(files).stdin(Stdio::null()).stdout(Stdio::piped());
            let mut child = child.stderr(log.try_clone()?).spawn()?;
            // They print thirty dots as they go.
            let printed = child
                .stdout
                .take()
                .into_iter()
                .flat_map(|out| io::BufReader::new(out).bytes().map_while(Result::ok));
            for (done, _) in printed.filter(|byte| *byte == b'.').enumerate() {
                options.progress.iter().for_each(|progress| progress(name, (done as u64 + 1).min(30), 30));
            }
            if !child.wait()?.success() {
                let mut said = Vec::new();
                log.rewind().and_then(|()| log.take(16 << 10).read_to_end(&mut said))?;
                return Err(io::Error::other(reason(&String::from_utf8_lossy(&said))));
            }
            std::fs::rename(made, file.path())
        })
    }
}

/// A path as a file in a format that mps reads, with all the files that have a say in it.
pub(super) fn readable(path: &Path, options: &OpenOptions) -> Result<(Input, Vec<PathBuf>), Error> {
    let own = Input::file(path).and_then(|input| formats::recognise(&input).map(|_| input));
    // A folder with an extension is a format, such as a File Geodatabase.
    let is_foreign = if path.is_dir() {
        path.extension().is_some()
    } else {
        Input::file(path).is_ok_and(|it| it.size() > 0)
    };
    let error = match own {
        Err(error) if is_foreign => error,
        own => return Ok((own?, [vec![path.into()], companions(path)].concat())),
    };
    let name = path.display().to_string();
    let converted = path.canonicalize().and_then(|path| {
        let info = if is_table(&path) { None } else { described(&path)? };
        let parts = parts::of(&path, info.as_ref());
        Ok((if info.is_some() { RASTER } else { FEATURES }.of((&name, &path), &parts, options)?, parts))
    });
    match converted {
        Ok((file, parts)) => Ok((Input::file(file)?.named(&name), parts)),
        Err(cause) if is_table(path) => {
            let error = Error::about(
                &name,
                "is no table that mps reads. Save it as CSV in UTF-8, with columns named lat and lon.",
            );
            Err(failure(error, &cause, "`ogr2ogr OUT.gpkg IN`"))
        }
        Err(cause) => Err(failure(
            error,
            &cause,
            "`gdal_translate -of COG IN OUT.tif` for a raster, or `ogr2ogr OUT.gpkg IN` for features",
        )),
    }
}

/// What `open` makes of some files, once those that it cannot place have been warped.
pub(super) fn opened<T>(
    mut inputs: Vec<Input>,
    options: &OpenOptions,
    open: impl Fn(Vec<Input>) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut is_warped = vec![false; inputs.len()];
    loop {
        let error = match open(inputs.clone()) {
            Err(error) => error,
            opened => return opened,
        };
        let Error::Unplaced { name, .. } = &error else { return Err(error) };
        let is_raster = |input: &Input| input.head(16).is_ok_and(|head| mps_raster::recognises(&head));
        let nth = inputs
            .iter()
            .position(|input| input.name() == name && input.path().is_some() && is_raster(input));
        let Some(nth) = nth.filter(|nth| !is_warped[*nth]) else {
            return Err(error);
        };
        let warped = inputs[nth].path().unwrap_or(Path::new(name)).canonicalize().and_then(|path| {
            // A nodata value marks the corners, and a band of alpha would be one too many.
            let info = described(&path)?;
            let command = &WARPED.command[..WARPED.command.len()
                - usize::from(info.as_ref().is_some_and(|it| !it["bands"][0]["noDataValue"].is_null()))];
            Conversion { command, ..WARPED }.of((name, &path), &parts::of(&path, info.as_ref()), options)
        });
        match warped {
            Ok(file) => (inputs[nth], is_warped[nth]) = (Input::file(file)?.named(name), true),
            Err(cause) => return Err(failure(error, &cause, "`gdalwarp -t_srs EPSG:4326 IN OUT.tif`")),
        }
    }
}

/// The error for a file that could not be converted.
fn failure(error: Error, cause: &io::Error, command: &str) -> Error {
    let Some((name, problem)) = error.about_file() else { return error };
    Error::about(
        name,
        match cause.kind() {
            io::ErrorKind::NotFound => format!(
                "{problem} With GDAL on the PATH, mps would try to convert it by itself, as by {command}."
            ),
            _ => format!("{problem} GDAL could not convert it either: {cause}."),
        },
    )
}
