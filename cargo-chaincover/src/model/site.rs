//! A place in the source at which a branch or a condition is measured.

use chaincover_core::system::Location;

/// What one probe watches.
#[derive(Clone, Debug)]
pub struct Site {
    /// The file is relative to the package.
    pub location: Location,
    pub text: String,
    /// The text of the source line on which the site begins.
    pub line: String,
    pub construct: Construct,
    /// The number of the decision that the site is part of.
    pub decision: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Construct {
    Condition,
    /// A constant that is a part of a decision, and no goal itself.
    Literal,
    Pattern,
    /// An arm of a `match`, or a label of a `switch`.
    Arm,
    /// The way past a `switch` that has no `default`.
    Switch,
    Question,
    For,
}

impl Site {
    /// The words that follow the site's text in a message, such as "is true".
    pub fn outcome(&self, value: bool) -> &'static str {
        let (if_true, if_false) = match self.construct {
            Construct::Condition | Construct::Literal => ("is true", "is false"),
            Construct::Pattern => ("matches", "does not match"),
            Construct::Arm => ("is taken", "is not taken"),
            Construct::Switch => ("matches no case", "matches a case"),
            Construct::Question => ("goes on", "returns early"),
            Construct::For => ("has an item", "has no more items"),
        };
        if value { if_true } else { if_false }
    }

    /// The values of the probe that are goals.
    pub fn values(&self) -> &'static [bool] {
        match self.construct {
            Construct::Literal => &[],
            Construct::Arm | Construct::Switch => &[true],
            _ => &[true, false],
        }
    }

    pub fn name(&self) -> String {
        format!("{} `{}`", self.location, self.text)
    }
}
