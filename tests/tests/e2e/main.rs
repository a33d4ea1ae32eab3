//! The command, run as a user would on copies of the examples and of the crates in `fixtures`.

mod builds;
mod c;
mod check;
mod claims;
mod compare;
mod coverage;
mod coverage_c;
mod encoding;
mod errors;
mod examples;
mod exports;
mod files;
mod findings;
mod import;
mod layouts;
mod limits;
mod manual;
mod prefix;
mod project;
mod released;
mod report;
mod reruns;
mod scale;
mod searching;
mod semantics;
mod sharing;
