//! Bundles the viewer with npm and esbuild. All the work is done in `OUT_DIR`, so the sources may be read-only.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// What the bundle is made from, under `viewer/`.
const SOURCES: [&str; 5] = ["app", "client", "bundle.js", "package.json", "package-lock.json"];

const REQUIRE: &str = "MPS_REQUIRE_VIEWER";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed={REQUIRE}");
    for source in SOURCES {
        println!("cargo::rerun-if-changed=viewer/{source}");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    let files = bundle(&out.join("viewer")).unwrap_or_else(|cause| {
        if env::var_os(REQUIRE).is_some_and(|value| !value.is_empty() && value != "0") {
            println!("cargo::error={REQUIRE} is set, but the viewer was not built: {cause}");
        } else {
            println!("cargo::warning=the viewer was not built, so / will be a page of still maps: {cause}");
            println!(
                "cargo::warning=with Node 18 or later and npm's registry in reach, {REQUIRE}=1 builds it"
            );
        }
        Vec::new()
    });
    let entries = files.iter().map(|path| {
        let bytes =
            |suffix| format!(r#"include_bytes!(concat!(env!("OUT_DIR"), "/viewer/dist/{path}{suffix}"))"#);
        format!("ViewerFile {{ path: {path:?}, bytes: {}, gzipped: {} }},", bytes(""), bytes(".gz"))
    });
    fs::write(out.join("viewer.rs"), format!("&[{}]", String::from_iter(entries)))
}

/// Builds the bundle in `work`, and gives its files' paths under `dist`.
fn bundle(work: &Path) -> io::Result<Vec<String>> {
    for stale in SOURCES.iter().chain(&["dist"]).map(|name| work.join(name)).filter(|path| path.is_dir()) {
        fs::remove_dir_all(stale)?;
    }
    fs::create_dir_all(work)?;
    for source in SOURCES {
        copy(&Path::new("viewer").join(source), &work.join(source))?;
    }
    install(work)?;
    run("node", &["bundle.js"], work)?;
    let mut files = list(&work.join("dist"), "")?;
    files.retain(|path| !path.ends_with(".gz"));
    files.sort();
    Ok(files)
}

/// Installs the packages that the lock file names, unless an earlier run did.
fn install(work: &Path) -> io::Result<()> {
    let (lock, installed) = (fs::read(work.join("package-lock.json"))?, work.join("node_modules/.installed"));
    if fs::read(&installed).is_ok_and(|earlier| earlier == lock) {
        return Ok(());
    }
    let arguments = [
        "ci",
        "--omit=dev",
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
        "--no-update-notifier",
        "--loglevel=error",
        "--cache=cache",
        // By default npm would keep a build that has no network waiting for minutes.
        "--fetch-retries=1",
        "--fetch-retry-mintimeout=1000",
        "--fetch-timeout=60000",
    ];
    run(if cfg!(windows) { "npm.cmd" } else { "npm" }, &arguments, work)?;
    fs::write(installed, lock)
}

fn run(program: &str, arguments: &[&str], directory: &Path) -> io::Result<()> {
    let output = Command::new(program).args(arguments).current_dir(directory).output();
    let output = output.map_err(|error| io::Error::other(format!("cannot run {program}: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    // Cargo shows one line of each message.
    let errors = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<_> = errors.lines().map(str::trim).filter(|line| !line.is_empty()).take(4).collect();
    Err(io::Error::other(format!("{program} {} failed: {}", arguments[0], lines.join("; "))))
}

/// Copies contents but not permissions, so that copies of read-only files can be replaced.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::write(to, fs::read(from)?);
    }
    fs::create_dir(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))
    })
}

/// The files under a directory, as URL paths that start with `prefix`.
fn list(directory: &Path, prefix: &str) -> io::Result<Vec<String>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        let path = format!("{prefix}{}", entry.file_name().display());
        if entry.file_type()?.is_dir() {
            files.extend(list(&entry.path(), &format!("{path}/"))?);
        } else {
            files.push(path);
        }
    }
    Ok(files)
}
