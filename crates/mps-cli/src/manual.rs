//! The test that holds docs/flags.md to the commands. With `MPS_WRITE_DOCS=1` it rewrites that page.

use std::path::Path;

use clap::{Arg, Command, CommandFactory};

use crate::Cli;

const INTRODUCTION: &str = "# Commands and flags

This page is generated from the program, and `mps COMMAND --help` prints the same text. `mps` with no command is `mps serve`.
Flags go after the command. [Configuration](config.md) explains the TOML file.
";

/// A flag that so many commands have is listed once.
const SHARED_BY: usize = 3;

/// The cells of an argument's row: how it is written, and what it means.
fn cells(argument: &Arg) -> String {
    let value = argument
        .get_value_names()
        .filter(|_| argument.get_action().takes_values())
        .map(|names| names[0].to_string());
    let flags =
        [argument.get_short().map(|it| format!("-{it},")), argument.get_long().map(|it| format!("--{it}"))];
    let written = Vec::from_iter(flags.into_iter().chain([value]).flatten()).join(" ");
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    let mut meaning = help
        .replace(" [default: ", ". Default: ")
        .trim_end_matches(']')
        .replace('|', "\\|")
        .replace('*', "\\*")
        + ".";
    if argument.get_action().takes_values() {
        let words = Vec::from_iter(argument.get_possible_values().iter().map(|it| it.get_name().to_owned()));
        meaning.extend((!words.is_empty()).then(|| format!(" One of {}.", words.join(", "))));
        meaning
            .extend(argument.get_default_values().first().map(|it| format!(" Default: {}.", it.display())));
    }
    meaning.extend(argument.get_env().map(|name| format!(" Variable: `{}`.", name.display())));
    format!("| `{}` | {meaning} |", written.replace('|', "\\|"))
}

fn rows(command: &Command) -> Vec<String> {
    command.get_arguments().filter(|it| !it.is_hide_set() && it.get_id() != "help").map(cells).collect()
}

fn page() -> String {
    let mut program = Cli::command();
    program.build();
    let commands = program.get_subcommands().filter(|it| !it.is_hide_set() && it.get_name() != "help");
    let commands = Vec::from_iter(commands.map(|command| (command, rows(command))));
    let (mut page, mut shared) = (String::from(INTRODUCTION), Vec::new());
    for (command, own) in &commands {
        page += &format!("\n## {}\n\n{}.\n", command.get_name(), command.get_about().unwrap());
        let mut head = "\n| argument | meaning |\n|---|---|\n";
        for row in own {
            let users =
                Vec::from_iter(commands.iter().filter(|it| it.1.contains(row)).map(|it| it.0.get_name()));
            if users.len() < SHARED_BY {
                page += &format!("{}{row}\n", std::mem::take(&mut head));
            } else if users[0] == command.get_name() {
                shared.push(format!(
                    "{row} {} |\n",
                    if users.len() == commands.len() { "all".into() } else { users.join(", ") }
                ));
            }
        }
    }
    page + "\n## Shared flags\n\n| argument | meaning | commands |\n|---|---|---|\n" + &shared.concat()
}

#[test]
fn the_manual_has_every_flag() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/flags.md");
    if std::env::var_os("MPS_WRITE_DOCS").is_some() {
        std::fs::write(&path, page()).unwrap();
    }
    let manual = std::fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(manual == page(), "docs/flags.md is out of date. Run this test with MPS_WRITE_DOCS=1.");
}
