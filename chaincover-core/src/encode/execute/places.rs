//! Cuts off the places of an access in a frugal encoding.
//!
//! A list fills from its start, and an index seldom leaves its array. So an access is taken to go to the first elements
//! of the array at its base address. Then the rest of a long list, and the fields beside it, stay constant.

use super::access::gcd;
use super::address::is_among;
use super::{Executor, Path};
use crate::encode::depths::Fanout;
use crate::encode::halt::{Cause, Flow, Halt};
use crate::encode::memory::ObjectKind;
use crate::system::{BinaryOp, Expr, Exprs, Node};

impl Executor<'_> {
    /// Those of the sorted `places` that are within the site's depths. Going to any other is a gap.
    pub(super) fn first_places(
        &mut self,
        path: &Path,
        condition: Expr,
        pointer: Expr,
        places: &[u64],
    ) -> Flow<Vec<u64>> {
        let (exprs, block) = (&self.terms.exprs, self.frame().block);
        let (base, stride) = match exprs.node(pointer) {
            Node::Binary(BinaryOp::Add, offset, base) if exprs.as_constant(base).is_some() => {
                (exprs.range(base).min as u64, stride(exprs, offset, 4))
            }
            _ => (0, 1),
        };
        let end = self.end_of_array(base).unwrap_or(u64::MAX);
        let sites = [Fanout::Elements(block), Fanout::OtherPlaces(block)].map(|it| self.site(it));
        let start = |address| self.objects.at(address).map(|it| it.address);
        let (mut kept, mut left_out) = (Vec::new(), [Vec::new(), Vec::new()]);
        for places in places.chunk_by(|&a, &b| start(a) == start(b)) {
            let is_constant = (self.objects.at(places[0]))
                .is_some_and(|it| matches!(it.kind, ObjectKind::Constant));
            let is_element = |it: &u64| {
                start(base) != start(*it)
                    || (base..end).contains(it) && (it - base).is_multiple_of(stride)
            };
            let (elements, mut others): (Vec<u64>, Vec<u64>) =
                places.iter().copied().partition(is_element);
            others.sort_by_key(|it| it.abs_diff(base));
            let depths = [
                if is_constant { usize::MAX } else { sites[0].1 },
                sites[1].1,
            ];
            for ((places, depth), left_out) in
                [elements, others].iter().zip(depths).zip(&mut left_out)
            {
                let (first, rest) = places.split_at(depth.min(places.len()));
                kept.extend(first);
                left_out.extend(rest);
            }
        }
        for ((site, depth), mut places) in sites.into_iter().zip(left_out) {
            places.sort_unstable();
            let among = is_among(&mut self.terms.exprs, pointer, &places);
            let happens = self.terms.exprs.and(condition, among);
            let message = match site.fanout {
                Fanout::Elements(_) => format!("an index goes beyond {depth} elements"),
                _ => "an index leaves its array".to_owned(),
            };
            self.record(path, happens, Cause::CutOff(site), message, None);
        }
        kept.sort_unstable();
        match kept.is_empty() {
            true if condition == Expr::TRUE => Err(Halt::Ended),
            // The access then does not happen in any run that goes on, so any place will do.
            true => Ok(places[..1].to_vec()),
            false => Ok(kept),
        }
    }

    /// Where the outermost array around `address` ends, if the source declares one there.
    fn end_of_array(&mut self, address: u64) -> Option<u64> {
        let object = self.objects.at(address)?;
        let declared = || match &object.kind {
            ObjectKind::Global(symbol, debug) => Some(
                self.program
                    .module(symbol.module?)
                    .global_declaration((*debug)?)?
                    .1,
            ),
            _ => None,
        };
        let ty = self
            .types
            .entry(object.address)
            .or_insert_with(declared)
            .as_ref()?;
        Some(object.address + ty.end_of_array(address - object.address)?)
    }
}

/// The size of the elements that `offset` seems to count.
fn stride(exprs: &Exprs, offset: Expr, depth: u32) -> u64 {
    match exprs.node(offset) {
        Node::Binary(BinaryOp::Mul, _, size) => exprs
            .as_constant(size)
            .map_or(1, |it| (it as i64).unsigned_abs().max(1)),
        Node::Binary(BinaryOp::Add | BinaryOp::Sub, a, b) if depth > 0 => {
            gcd(stride(exprs, a, depth - 1), stride(exprs, b, depth - 1))
        }
        _ => 1,
    }
}
