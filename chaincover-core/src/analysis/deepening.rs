//! Encodes a model deep enough that no run leaves the encoding, or else as deep as is worth it.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::gaps::{is_fault, keep_open_gaps, prove_gaps, warn_of_panics};
use super::{Model, Refusal, Remedy};
use crate::encode::{self, Cause, Depths, Encoded, Fanout, Gap, Site, TIME_SHARE};
use crate::entries::Source;
use crate::ir::Program;
use crate::problem::{Encoding, Options, Proof};
use crate::stop::{Threads, supervise};
use crate::work::{self, MILLISECOND};

/// The work that a trial may take beyond twice that of the encoding which it is to replace.
const TRIAL_WORK: u64 = 500 * MILLISECOND;
/// The work of the second generous try.
const PERSISTENT_WORK: u64 = 8000 * MILLISECOND;

/// What an encoding is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A search for a suite, which also works on the step's gaps.
    Search,
    /// Proofs of properties. Concrete runs can still refute those.
    Proof,
    /// A comparison or an export, which needs the system itself.
    Equivalence,
}

struct Deepening<'a> {
    source: &'a Source,
    purpose: Purpose,
    options: &'a Options,
    depths: Depths,
}

/// An encoding, and what is known of its gaps.
struct Candidate {
    model: Model,
    gaps: Vec<Gap>,
    proofs: Vec<Proof>,
    /// The panics of its final states and invariants.
    panics: Vec<Gap>,
    work: u64,
}

/// The model, unless a run meets code that cannot be expressed, or no encoding fits in the effort.
pub(super) fn encode(
    source: &Source,
    purpose: Purpose,
    depths: Depths,
    options: &Options,
) -> Result<Model, Refusal> {
    let options = &Options {
        progress: None,
        ..options.clone()
    };
    let mut deepening = Deepening {
        source,
        purpose,
        options,
        depths,
    };
    deepening.depths.is_frugal |= options.encoding == Encoding::Frugal;
    let candidate = deepening.run()?;
    let abstraction = deepening.abstraction(&candidate);
    let Candidate {
        mut model,
        gaps,
        proofs,
        panics,
        ..
    } = candidate;
    keep_open_gaps(&mut model, &gaps, &proofs);
    warn_of_panics(&mut model, &panics, options);
    model.abstraction = abstraction.map(Box::new);
    model.source = Some(Arc::new(source.clone()));
    tracing::info!(encoded = model.doubt.as_ref().map_or("in full", |it| &it.reason));
    Ok(model)
}

/// The model encoded beyond the gaps that a search has `met`, if each of them is only a matter of depth.
pub(super) fn beyond(model: &Model, met: &[Gap], options: &Options) -> Option<Model> {
    let sites = FxHashSet::from_iter(met.iter().filter_map(Gap::site));
    if sites.is_empty()
        || !met
            .iter()
            .all(|it| it.site().is_some_and(|it| model.depths.has_room(it)))
    {
        return None;
    }
    let mut depths = model.depths.clone();
    sites.into_iter().for_each(|site| depths.deepen(site));
    encode(model.source.as_ref()?, Purpose::Search, depths, options).ok()
}

impl Deepening<'_> {
    fn run(&mut self) -> Result<Candidate, Refusal> {
        // An encoding that lacks some runs anyway is kept shallow, since depth would only slow the search down.
        let mut shallow: Option<Candidate> = None;
        loop {
            let candidate = match self.attempt(&self.depths) {
                Ok(encoded) => {
                    let encoded = self.past_recursion(encoded);
                    let encoded = self.past_arithmetic(encoded);
                    self.examine(encoded)
                }
                Err(refusal) if refusal.remedy == Some(Remedy::Frugality) => {
                    self.depths.is_frugal = true;
                    continue;
                }
                Err(refusal) if refusal.remedy == Some(Remedy::Sampling) => {
                    return shallow.ok_or(refusal);
                }
                Err(refusal) => return Err(refusal),
            };
            let met = candidate.gaps(|it| matches!(it, Proof::Fails(_)));
            let inexpressible = met
                .iter()
                .filter(|it| !matches!(it.incident.cause, Cause::CutOff(_) | Cause::TooLong));
            // The standard library's IR may close a gap, so any other is refused first.
            if let Some(gap) =
                inexpressible.min_by_key(|it| it.incident.cause == Cause::StandardLibrary)
            {
                return Err(gap.incident.refusal());
            }
            if met.is_empty() {
                return Ok(self.past_open_gaps(candidate));
            }
            let sites = candidate.sites(|it| matches!(it, Proof::Fails(_)));
            tracing::debug!(?sites);
            let is_at_its_limit = |gap: &&&Gap| !matches!(&gap.incident.cause, Cause::CutOff(site) if self.depths.has_room(site));
            let (obstacle, is_in_init) = (
                met.iter()
                    .find(is_at_its_limit)
                    .map(|it| it.incident.refusal()),
                met.iter().any(|it| it.span == 0),
            );
            sites.into_iter().for_each(|site| self.depths.deepen(site));
            // There is no run without an initial state.
            if !is_in_init && (shallow.is_none() || candidate.model.depths.is_shallow()) {
                shallow = Some(candidate);
            }
            if let Some(obstacle) = obstacle {
                let mut settled = self.settle(shallow.ok_or_else(|| obstacle.clone())?);
                settled.model.meet_obstacle(obstacle);
                return Ok(settled);
            }
        }
    }

    fn attempt(&self, depths: &Depths) -> Result<Encoded, Refusal> {
        let given = (self.source.clone(), depths.clone(), self.options.clone());
        let encoded = supervise(&self.options.stop, Threads::Recursive, move || {
            let ((source, depths, options), start) = (&given, Instant::now());
            let encoded = encode::encode(
                &mut Program::new(&source.ir_files),
                &source.entries,
                depths,
                options,
            );
            tracing::info!(
                encoding = if depths.is_frugal {
                    "frugal"
                } else {
                    "generous"
                },
                work_ms = work::done() / MILLISECOND,
                clock_ms = start.elapsed().as_millis(),
                gaps = encoded.as_ref().ok().map(|it| it.gaps.len()),
            );
            encoded
        });
        encoded.ok_or_else(Refusal::stopped)?
    }

    /// Goes on with other depths if their encoding is cheap enough, and has none of the gaps that are `unwanted`.
    fn try_depths(
        &mut self,
        depths: Depths,
        work: u64,
        unwanted: impl Fn(&Site) -> bool,
    ) -> Option<Encoded> {
        let mut encoded = self.attempt(&depths.within(2 * work + TRIAL_WORK)).ok()?;
        encoded.model.depths = depths.clone();
        let is_better = !encoded.gaps.iter().filter_map(Gap::site).any(unwanted);
        is_better.then(|| self.depths = depths).map(|()| encoded)
    }

    /// A broadcast of an event mostly ends after a few levels, by constants alone. That is cheaper to try than to search.
    fn past_recursion(&mut self, encoded: Encoded) -> Encoded {
        let recurses = |site: &Site| site.fanout == Fanout::Recursion;
        let mut depths = self.depths.clone();
        if !depths.is_frugal
            || !encoded.gaps.iter().filter_map(Gap::site).any(recurses)
            || std::mem::replace(&mut depths.recurses_generously, true)
        {
            return encoded;
        }
        self.try_depths(depths, encoded.work, recurses)
            .unwrap_or(encoded)
    }

    /// A loop that only arithmetic ends is as hard for the search as for the encoder's solver. So if runs take
    /// that loop further, and the step is otherwise small, the solver goes on.
    fn past_arithmetic(&mut self, encoded: Encoded) -> Encoded {
        let exprs = &encoded.model.system.exprs;
        let is_hard = |gap: &Gap| {
            gap.site()
                .is_some_and(|it| it.fanout.is_loop() && self.depths.is_deepened(it))
                && exprs
                    .cone(&[gap.incident.when])
                    .into_iter()
                    .any(|it| exprs.node(it).is_costly())
        };
        if !self.depths.is_frugal
            || self.options.encoding == Encoding::Frugal
            || encoded.work > TRIAL_WORK
            || !encoded.gaps.iter().any(is_hard)
            || std::mem::replace(&mut self.depths.is_persistent, true)
        {
            return encoded;
        }
        let mut depths = self.depths.clone();
        depths.is_frugal = false;
        self.try_depths(depths, PERSISTENT_WORK / 2, |it| it.fanout.is_loop())
            .unwrap_or(encoded)
    }

    /// Gaps that are neither met nor ruled out cost every proof. Those at the end of an array vanish at its full length,
    /// and so may those of loops.
    fn past_open_gaps(&mut self, open: Candidate) -> Candidate {
        let sites = open.sites(|it| *it != Proof::Holds);
        let [loops, arrays] = [Fanout::is_loop, Fanout::is_finite]
            .map(|test| Vec::from_iter(sites.iter().copied().filter(|it| test(it.fanout))));
        let can_close = |it: &&Gap| {
            it.site()
                .is_some_and(|it| it.fanout.is_loop() || it.fanout.is_finite())
        };
        if !open.model.depths.is_frugal
            || !open.gaps(|it| *it != Proof::Holds).iter().all(can_close)
        {
            return open;
        }
        let trials = [[&loops[..], &arrays].concat(), arrays.clone()];
        for sites in trials[..if loops.is_empty() { 1 } else { 2 }]
            .iter()
            .filter(|it| !it.is_empty())
        {
            let mut depths = self.depths.clone();
            sites.iter().for_each(|site| depths.open_up(site));
            if let Some(encoded) = self.try_depths(depths, open.work, |it| sites.contains(&it)) {
                let deeper = self.examine(encoded);
                if deeper.gaps(|it| matches!(it, Proof::Fails(_))).is_empty() {
                    return deeper;
                }
            }
        }
        open
    }

    /// The last encoding of a model that has gaps at any depth. No search is spent on them.
    fn settle(&mut self, shallow: Candidate) -> Candidate {
        let settled = self.try_depths(shallow.model.depths.settled(), shallow.work, |_| false);
        settled.map_or(shallow, Candidate::new)
    }

    /// An encoding in which the loops that `candidate` leaves unfinished are abstracted, if those are all that it lacks.
    fn abstraction(&self, candidate: &Candidate) -> Option<Encoded> {
        let (unclosed, closed) = (
            candidate.gaps(|it| *it != Proof::Holds),
            candidate.sites(|it| *it == Proof::Holds),
        );
        let mut sites = Vec::from_iter(
            unclosed
                .iter()
                .filter_map(|it| it.site().filter(|it| it.fanout.is_loop()).cloned()),
        );
        if self.purpose != Purpose::Search || sites.is_empty() || sites.len() < unclosed.len() {
            return None;
        }
        // A loop that was cut off may have hidden others.
        loop {
            let encoded = self
                .attempt(
                    &candidate
                        .model
                        .depths
                        .abstracting(&sites)
                        .within(4 * candidate.work + TRIAL_WORK),
                )
                .ok()?;
            let is_new =
                |it: &&Site| it.fanout.is_loop() && !sites.contains(it) && !closed.contains(it);
            let more = Vec::from_iter(
                encoded
                    .gaps
                    .iter()
                    .filter_map(Gap::site)
                    .filter(is_new)
                    .cloned(),
            );
            if more.is_empty() {
                return Some(encoded);
            }
            sites.extend(more);
        }
    }

    fn examine(&self, encoded: Encoded) -> Candidate {
        let mut candidate = Candidate::new(encoded);
        let (model, gaps) = (&candidate.model, &candidate.gaps);
        let is_deferred = |gap: &Gap| {
            self.depths.is_frugal && self.purpose == Purpose::Search && is_fault(&model.system, gap)
        };
        let options = Options {
            stop: self.options.stop.early(TIME_SHARE),
            ..self.options.clone()
        };
        candidate.proofs = prove_gaps(&model.system, gaps, is_deferred, &options);
        candidate
    }
}

impl Candidate {
    /// Nothing is known of its gaps yet.
    fn new(Encoded { model, gaps, work }: Encoded) -> Self {
        let (gaps, panics): (Vec<_>, Vec<_>) =
            gaps.into_iter().partition(|it| it.incident.is_gap());
        Self {
            proofs: vec![Proof::stopped(); gaps.len()],
            model,
            gaps,
            panics,
            work,
        }
    }

    fn gaps(&self, test: fn(&Proof) -> bool) -> Vec<&Gap> {
        self.gaps
            .iter()
            .zip(&self.proofs)
            .filter(|it| test(it.1))
            .map(|it| it.0)
            .collect()
    }

    /// The sites at which those gaps were cut off, each once.
    fn sites(&self, test: fn(&Proof) -> bool) -> Vec<&Site> {
        let mut sites = Vec::new();
        for site in self.gaps(test).into_iter().filter_map(Gap::site) {
            sites.extend((!sites.contains(&site)).then_some(site));
        }
        sites
    }
}
