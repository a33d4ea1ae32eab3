//! Measures a large case on two cores and on one.

use anyhow::Result;

use crate::cases::Crate;
use crate::tool::{self, Measurement};

pub struct Row {
    pub name: String,
    pub optimum: Option<u64>,
    pub two_jobs: Measurement,
    pub one_job: Measurement,
}

pub fn measure(name: &str, optimum: Option<u64>, model: &Crate) -> Result<Row> {
    Ok(Row {
        name: name.to_owned(),
        optimum,
        two_jobs: tool::measure(model, &["--engine=auto", "--jobs=2"])?,
        one_job: tool::measure(model, &["--engine=auto", "--jobs=1"])?,
    })
}
