//! Linear forms over the integers, and regions that are bounded by them.
//!
//! Callers keep factors below 2^21 and values below 2^90, so that no sum here overflows.

/// The least and the greatest value, both included.
pub type Span = [i128; 2];

/// The largest multiple of a relation that is used to bound a form.
const MAX_MULTIPLE: i128 = 256;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    /// Dimensions in ascending order, each with a factor other than 0.
    pub terms: Vec<(usize, i128)>,
    pub constant: i128,
}

impl Form {
    pub fn constant(constant: i128) -> Self {
        Self {
            terms: Vec::new(),
            constant,
        }
    }

    pub fn of(dimension: usize) -> Self {
        Self {
            terms: vec![(dimension, 1)],
            constant: 0,
        }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn factor(&self, dimension: usize) -> i128 {
        let term = self.terms.iter().find(|&&(it, _)| it == dimension);
        term.map_or(0, |&(_, factor)| factor)
    }

    pub fn shifted(&self, by: i128) -> Self {
        Self {
            terms: self.terms.clone(),
            constant: self.constant + by,
        }
    }

    pub fn times(&self, factor: i128) -> Self {
        Self::default().plus(factor, self)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i128, other: &Self) -> Self {
        crate::work::charge(120);
        let scaled = other.terms.iter().map(|&(it, own)| (it, own * factor));
        let mut terms: Vec<_> = self.terms.iter().copied().chain(scaled).collect();
        terms.sort_unstable();
        terms.dedup_by(|(later, more), (earlier, sum)| {
            (later == earlier).then(|| *sum += *more).is_some()
        });
        terms.retain(|&(_, factor)| factor != 0);
        Self {
            terms,
            constant: self.constant + factor * other.constant,
        }
    }

    /// The form with `forms[d]` in the place of each dimension `d`.
    pub fn after(&self, forms: &[Self]) -> Self {
        (self.terms.iter()).fold(Self::constant(self.constant), |sum, &(it, factor)| {
            sum.plus(factor, &forms[it])
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Region {
    /// The span of each dimension.
    pub spans: Vec<Span>,
    /// The spans of forms that have several terms and no constant.
    pub relations: Vec<(Form, Span)>,
}

impl Region {
    /// A span that has all the values of `form` in the region. It uses up to two relations at a time.
    pub fn span(&self, form: &Form) -> Span {
        self.span_by(form, 2)
    }

    fn span_by(&self, form: &Form, relations: usize) -> Span {
        let terms = form
            .terms
            .iter()
            .map(|&(it, factor)| scaled(self.spans[it], factor));
        let mut best = terms.fold([form.constant; 2], |[low, high], [a, b]| {
            [low + a, high + b]
        });
        for (relation, span) in self.relations.iter().filter(|_| relations > 0) {
            let cancelling = relation
                .terms
                .iter()
                .map(|&(it, factor)| form.factor(it) / factor);
            let mut multiples: Vec<i128> = cancelling
                .filter(|it| (1..=MAX_MULTIPLE).contains(&it.abs()))
                .collect();
            multiples.dedup();
            for multiple in multiples {
                let ([a, b], [c, d]) = (
                    scaled(*span, multiple),
                    self.span_by(&form.plus(-multiple, relation), relations - 1),
                );
                best = [best[0].max(a + c), best[1].min(b + d)];
            }
        }
        best
    }

    /// Whether each relation is consistent with the rest, as far as [`Region::span`] can tell.
    pub fn may_have_points(&self) -> bool {
        self.relations
            .iter()
            .map(|(form, _)| self.span(form))
            .all(|[low, high]| low <= high)
    }

    /// Keeps only the points at which `form` lies in `span`. Returns false if it can tell that none is left.
    pub fn restrict(&mut self, form: &Form, [low, high]: Span) -> bool {
        let [least, most] = self.span(form);
        if low <= least && most <= high {
            return true;
        }
        let span = [low.max(least), high.min(most)];
        for &(dimension, factor) in &form.terms {
            let [rest_low, rest_high] = self.span(&form.plus(-factor, &Form::of(dimension)));
            let [low, high] = scaled([span[0] - rest_high, span[1] - rest_low], factor.signum());
            let own = &mut self.spans[dimension];
            *own = [
                own[0].max(-(-low).div_euclid(factor.abs())),
                own[1].min(high.div_euclid(factor.abs())),
            ];
            if own[0] > own[1] {
                return false;
            }
        }
        if form.terms.len() > 1 {
            let (bare, span) = (
                form.shifted(-form.constant),
                span.map(|end| end - form.constant),
            );
            self.relations.retain(|(known, _)| *known != bare);
            self.relations.push((bare, span));
        }
        span[0] <= span[1]
    }
}

fn scaled([low, high]: Span, factor: i128) -> Span {
    if factor < 0 {
        [high * factor, low * factor]
    } else {
        [low * factor, high * factor]
    }
}
