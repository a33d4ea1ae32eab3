//! Names for generated code, made from those in the user's.

use std::collections::BTreeSet;

/// The words of `name` in lower case, split at underscores and where a capital follows a small letter.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphanumeric() {
            letter.to_ascii_lowercase()
        } else {
            ' '
        });
        previous = letter;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

pub fn snake_case(name: &str) -> String {
    words(name).join("_")
}

pub fn camel_case(name: &str) -> String {
    let capitalise = |word: &String| word[..1].to_uppercase() + &word[1..];
    words(name).iter().map(capitalise).collect()
}

/// `name`, changed only where Rust would not take it.
pub fn identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    match name.as_str() {
        "" | "_" => "unnamed".to_owned(),
        _ if name.starts_with(|letter: char| letter.is_ascii_digit()) => format!("_{name}"),
        _ if name == "gen" || syn::parse_str::<syn::Ident>(&name).is_err() => name + "_",
        _ => name,
    }
}

/// The names that are taken in one scope of generated code.
#[derive(Default)]
pub struct Scope(BTreeSet<String>);

impl Scope {
    pub fn with(taken: &[&str]) -> Self {
        Self(taken.iter().map(|&name| name.to_owned()).collect())
    }

    pub fn claim(&mut self, wanted: &str) -> String {
        let wanted = identifier(wanted);
        let (mut name, mut count) = (wanted.clone(), 1);
        while !self.0.insert(name.clone()) {
            count += 1;
            name = format!("{wanted}{count}");
        }
        name
    }
}
