use std::fs;

use super::{Orders, Translated};
use crate::build::c::Clang;
use crate::build::c::dialect::CHECKS;

const OTHER_UNIT: &str = "
static unsigned char at;
int count;
int fetch(void) { return at++; }
int bump(void) { return ++count; }
double draw(unsigned *seed) { *seed = *seed * 5 + 1; return *seed; }
double look(const double *table, int i) { return table[i]; }
";

/// The lines that end in `//!` depend on the order.
const CASES: &str = "
#include <math.h>
struct Work { double first; unsigned seed, other; double table[4]; };
struct Model { struct Work *work; };
static struct Work work;
static unsigned char rx[8], at;
extern int count;
int fetch(void), bump(void), in_rust(void);
double draw(unsigned *), look(const double *, int);
static int next(void) { return rx[at++]; }
static int peek(void) { return rx[at]; }
static int word(int high, int low) { return high << 8 | low; }
static double noise(struct Model *model) { struct Work *own = model->work; return draw(&own->seed); }
double step(struct Model *model, int i, unsigned char *p) {
  int x = word(next(), next()); //!
  x = next() - next(); //!
  x = word(peek(), 1 + next()); //!
  x = word(i && next(), at); //!
  x = word(i ? next() : 0, peek()); //!
  x = fetch() << 8 | fetch(); //!
  x = count + bump(); //!
  x = word(in_rust(), in_rust()); //!
  x = word(i++, i++); //!
  x = word(*p++, *p++); //!
  x = word(at++, peek()); //!
  rx[at] = next(); //!
  work.first = draw(&work.seed) - draw(&work.seed); //!
  work.first = model->work->seed + noise(model); //!
  x = word(peek(), peek());
  x = word(next(), fetch());
  x = next() && next();
  x = i ? next() : next();
  if (next()) x = word(i && x, peek());
  at = next();
  count += bump();
  rx[i++] = x++;
  rx[next()] += 1;
  x = x * x + word(x, x);
  work.first = work.first * draw(&work.seed) + draw(&work.other) + work.table[i];
  work.first = model->work->first * noise(model) + look(model->work->table, i);
  x = modf(x, &work.first) + modf(i, work.table) + frexp(x, (int *)&work.seed) + work.other;
  return sin(work.first) + fmax(cos(work.first), pow(x, 2));
}
";

#[test]
fn warns_exactly_where_the_order_matters() {
    let clang = Clang::find().unwrap();
    let units = [CASES, OTHER_UNIT].map(|text| {
        let file = tempfile::NamedTempFile::with_suffix(".c").unwrap();
        fs::write(&file, text).unwrap();
        let checks = ["-fsanitize", "-fsanitize-trap"].map(|flag| format!("{flag}={CHECKS}"));
        let mut command = clang.ir_command(checks);
        Translated::new(Clang::output(command.arg("-ffp-contract=off").arg(file.path())).unwrap())
    });
    let warnings = Orders::new(&units).warnings(0, "step");
    let number = |warning: &str| warning.split_once(".c:")?.1.split(':').next()?.parse().ok();
    let line = |warning: &String| CASES.lines().nth(number(warning).unwrap_or(1_usize) - 1);
    assert_eq!(
        Vec::from_iter(warnings.iter().filter_map(line)),
        Vec::from_iter(CASES.lines().filter(|line| line.ends_with("//!")))
    );
}
