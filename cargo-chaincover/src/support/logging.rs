//! `CHAINCOVER_LOG`: writes the search's trace to standard error.

use std::{env, io};

use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, time};
use tracing_subscriber::prelude::*;

/// The variable's value is a level, such as `info`, or a list of modules with levels.
pub fn start() {
    match env::var("CHAINCOVER_LOG").map(|value| value.parse::<Targets>()) {
        Ok(Ok(filter)) => {
            let lines = fmt::layer()
                .with_writer(io::stderr)
                .with_timer(time::uptime())
                .with_target(false);
            tracing_subscriber::registry()
                .with(lines)
                .with(filter)
                .init();
        }
        Ok(Err(error)) => eprintln!("warning: CHAINCOVER_LOG is ignored: {error}"),
        Err(_) => {}
    }
}
