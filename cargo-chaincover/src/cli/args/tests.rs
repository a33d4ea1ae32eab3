use clap::CommandFactory;

use super::{Args, Command, EXAMPLES, command, try_parse};

fn parse(line: &str) -> Result<Args, String> {
    let words = ["cargo-chaincover"].into_iter();
    let words = words.chain(line.split_whitespace()).map(Into::into);
    try_parse(words.collect()).map_err(|error| error.to_string())
}

/// Clap would take the two for one, and panic if their types differ.
#[test]
fn no_flag_of_a_subcommand_has_the_id_of_a_shared_one() {
    command().debug_assert();
    let plain = Args::command();
    for own in plain.get_subcommands().flat_map(|it| it.get_arguments()) {
        let mut shared = plain.get_arguments();
        assert!(shared.all(|it| it.get_id() != own.get_id()), "{own:?}");
    }
}

#[test]
fn every_subcommand_takes_the_flags_in_its_help_and_refuses_the_rest() {
    let mut built = command();
    built.build();
    for subcommand in built.get_subcommands() {
        let name = subcommand.get_name();
        for arg in subcommand.get_arguments() {
            let Some(flag) = arg.get_long().filter(|flag| *flag != "help") else {
                continue;
            };
            let required = match name {
                "compare" => "A B",
                "export" if flag != "format" => "--format c",
                "import" => "code --step go",
                _ => "",
            };
            let choices = arg.get_possible_values();
            let value = match choices.first() {
                _ if !arg.get_action().takes_values() => "",
                Some(choice) => choice.get_name(),
                None if flag == "shard" => "1/2",
                None => "1",
            };
            let line = format!("{name} {required} --{flag} {value}");
            let refusal = format!("`--{flag}` does not apply to `{name}`");
            match parse(&line) {
                Ok(_) => assert!(!arg.is_hide_set(), "{line}"),
                Err(error) => assert!(arg.is_hide_set() && error.contains(&refusal), "{error}"),
            }
        }
    }
}

#[test]
fn a_flag_before_the_subcommand_counts_the_same() {
    assert_eq!(parse("-p a check").unwrap().cargo.package, ["a"]);
    let error = parse("--prefix run.csv verify").unwrap_err();
    assert!(error.contains("does not apply"), "{error}");
}

#[test]
fn folders_of_headers_are_no_files_to_cover() {
    let args = parse("import code -I headers").unwrap();
    assert!(args.settings.include.is_empty());
    assert!(matches!(args.command, Some(Command::Import(it)) if it.include_dir.len() == 1));
}

#[test]
fn the_examples_of_the_help_parse() {
    let examples = EXAMPLES.lines().filter(|line| line.starts_with("  "));
    let column = EXAMPLES.lines().nth(1).unwrap().find("Write").unwrap();
    for example in examples {
        let line = example[..column].strip_prefix("  cargo chaincover");
        parse(line.unwrap()).unwrap();
    }
}
