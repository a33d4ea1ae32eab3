//! One cell as a scalar, in the spellings of several locales.

use chaincover_core::input::Scalar;
use chaincover_core::system::mask;

const TRUE: [&str; 9] = [
    "true",
    "yes",
    "on",
    "y",
    "t",
    "wahr",
    "vrai",
    "verdadero",
    "vero",
];
const FALSE: [&str; 9] = [
    "false", "no", "off", "n", "f", "falsch", "faux", "falso", "onwaar",
];
const MARKS: [char; 2] = ['.', ','];

/// The scalar's bits. An error is worded to follow the cell's text in a sentence.
pub fn bits(cell: &str, scalar: Scalar, decimal_mark: Option<char>) -> Result<u128, String> {
    let word = cell.to_lowercase();
    let width = scalar.width();
    match (scalar, cell.as_bytes()) {
        (Scalar::Bool, _) if TRUE.contains(&&*word) => return Ok(1),
        (Scalar::Bool, _) if FALSE.contains(&&*word) => return Ok(0),
        (Scalar::Char, [letter]) if !letter.is_ascii_digit() => return Ok((*letter).into()),
        _ => {}
    }
    let plain = plain(&word, decimal_mark)?;
    let (negative, digits) = match plain.strip_prefix('-') {
        Some(digits) => (true, digits),
        None => (false, plain.strip_prefix('+').unwrap_or(&plain)),
    };
    let fitting = |most: u128| whole(digits).filter(|value| *value <= most);
    let sign = 1 << (width - 1);
    let bits = match scalar {
        Scalar::Float(32) => plain.parse::<f32>().ok().map(|it| it.to_bits().into()),
        Scalar::Float(_) => plain.parse::<f64>().ok().map(|it| it.to_bits().into()),
        Scalar::Signed(_) if negative => fitting(sign).map(|it| it.wrapping_neg() & mask(width)),
        Scalar::Signed(_) => fitting(sign - 1),
        _ => fitting(if negative { 0 } else { mask(width) }),
    };
    bits.ok_or_else(|| match scalar {
        Scalar::Bool => "is neither true nor false".into(),
        Scalar::Char => "is no ASCII character and no code point".into(),
        Scalar::Unsigned(_) => format!("is no `u{width}`"),
        Scalar::Signed(_) => format!("is no `i{width}`"),
        Scalar::Float(_) => "is no number".into(),
    })
}

/// The decimal mark of a number that can be read in only one way.
pub fn sure_mark(cell: &str) -> Option<char> {
    let mark = cell[cell.rfind(MARKS)?..].chars().next()?;
    let reads = |mark| with_mark(&tidy(cell), mark).is_some_and(|it| it.parse::<f64>().is_ok());
    (reads(mark) && !reads(other(mark))).then_some(mark)
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// `cell` without the spaces and apostrophes between thousands, and with an ASCII minus.
fn tidy(cell: &str) -> String {
    let cell = cell.replace('\u{2212}', "-");
    let groups: Vec<_> = cell
        .split(|c: char| c.is_whitespace() || "'\u{2019}".contains(c))
        .collect();
    let is_thousands = |group: &&str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    match groups[1..].iter().all(is_thousands) {
        true => groups.concat(),
        false => cell.clone(),
    }
}

/// The number as Rust reads it. `1,234` and `1.234` need the file's decimal mark.
fn plain(cell: &str, decimal_mark: Option<char>) -> Result<String, String> {
    let cell = tidy(cell);
    match (with_mark(&cell, '.'), with_mark(&cell, ','), decimal_mark) {
        (Some(point), Some(comma), None) if point != comma => Err(format!(
            "could be {point} or {comma}\nhelp: write it without a mark, or with a fourth decimal place"
        )),
        (_, Some(comma), Some(',')) => Ok(comma),
        (point, comma, _) => Ok(point.or(comma).unwrap_or(cell)),
    }
}

/// `cell` as Rust reads it, if `mark` is the decimal mark. `None` if the other mark is not between thousands.
fn with_mark(cell: &str, mark: char) -> Option<String> {
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let groups: Vec<_> = whole.split(other(mark)).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && is_digits(group));
    let point = if fraction.is_empty() { "" } else { "." };
    ((groups.len() == 1 || is_grouped) && !fraction.contains(MARKS))
        .then(|| format!("{}{point}{fraction}", groups.concat()))
}

/// Parses an integer such as `12`, `12.00`, `0x0c` or `1.2e1`. A large number with an exponent is refused, since a
/// spreadsheet has rounded it.
fn whole(digits: &str) -> Option<u128> {
    if let Some(hex) = digits.strip_prefix("0x") {
        return u128::from_str_radix(hex, 16).ok();
    }
    if digits.contains('e') {
        let value: f64 = digits.parse().ok()?;
        return (value.fract() == 0.0 && (0.0..1e11).contains(&value)).then_some(value as u128);
    }
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    whole
        .parse()
        .ok()
        .filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}
