//! Measures what `auto` is compared with: `--engine bmc`, ABC and the simple generators.

use std::time::Duration;
use std::{panic, thread};

use anyhow::Result;

use crate::cases::{Case, Crate};
use crate::tool::{self, Measurement};
use crate::{abc, baselines};

pub struct Row {
    pub case: Case,
    pub auto: Measurement,
    /// The results on CaDiCaL, then on varisat.
    pub bmc: [Measurement; 2],
    pub abc: abc::Measurement,
    pub baselines: baselines::Lengths,
}

pub fn measure(reference: Vec<(Case, Measurement)>, abc: &str, limit: u64) -> Result<Vec<Row>> {
    let models = reference
        .iter()
        .map(|(case, _)| Crate::new(case))
        .collect::<Result<Vec<_>>>()?;
    models.iter().try_for_each(abc::export)?;
    // ABC gets one core, and everything else the other.
    let (own, outside) = thread::scope(|scope| {
        let outside = scope.spawn(|| {
            models
                .iter()
                .map(|model| abc::measure(abc, model))
                .collect::<Result<Vec<_>>>()
        });
        let own = models.iter().map(|model| bmc_and_baselines(model, limit));
        (own.collect::<Result<Vec<_>>>(), outside.join())
    });
    let outside = outside.unwrap_or_else(|payload| panic::resume_unwind(payload))?;
    Ok(reference
        .into_iter()
        .zip(own?)
        .zip(outside)
        .map(|(((case, auto), (bmc, baselines)), abc)| Row {
            case,
            auto,
            bmc,
            abc,
            baselines,
        })
        .collect())
}

fn bmc_and_baselines(model: &Crate, limit: u64) -> Result<([Measurement; 2], baselines::Lengths)> {
    let bmc = |solver: &str| {
        tool::measure(
            model,
            &[
                "--engine=bmc",
                &format!("--solver={solver}"),
                &format!("--time-limit={limit}"),
            ],
        )
    };
    Ok((
        [bmc("cadical")?, bmc("varisat")?],
        baselines::measure(model, Duration::from_secs(limit))?,
    ))
}
