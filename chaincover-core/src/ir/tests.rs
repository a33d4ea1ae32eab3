use super::*;

const SAMPLE: &str = include_str!("samples/all_forms.ll");

fn module(text: &str) -> Module {
    Module::new(text.to_owned())
}

#[test]
fn reads_every_form() {
    assert_eq!(module(SAMPLE).unreadable_parts(), [""; 0]);
}

#[test]
fn finds_the_loop_and_drops_what_only_a_debugger_reads() {
    let function = module(SAMPLE).function("count").unwrap().unwrap();
    assert_eq!(function.blocks[0].instructions.len(), 2);
    assert_eq!(function.flow.rank, [0, 1, 2, 4]);
    assert_eq!(function.flow.loops[0].ranks, 1..4);
}

#[test]
fn reads_places_and_types() {
    let module = module(SAMPLE);
    let place = module.locations(2).next().unwrap();
    assert_eq!((place.line, place.column), (7, 9));
    let Some(SourceType::Variants { variants, .. }) = module.type_argument(1) else {
        panic!()
    };
    assert_eq!(
        variants
            .iter()
            .map(|variant| variant.tag)
            .collect::<Vec<_>>(),
        [None, Some(2)]
    );
}

#[test]
fn an_unknown_instruction_spoils_only_itself() {
    let parts = module(&SAMPLE.replace("sext i32", "frobnicate i32")).unreadable_parts();
    assert_eq!(parts, ["the instruction `frobnicate`"]);
}

#[test]
fn a_type_that_holds_itself_is_an_error() {
    let parts = module(&SAMPLE.replace("[3 x i16]", "%pair")).unreadable_parts();
    assert!(parts.contains(&"nested too deeply".to_owned()));
}

#[test]
fn damaged_text_never_panics() {
    let mut rng = fastrand::Rng::with_seed(1);
    let words: Vec<&str> = SAMPLE.split_inclusive([' ', '\n', ',', '(']).collect();
    let odd = [
        "\"",
        "é",
        "\n}\n",
        "18446744073709551615 ",
        "i0 ",
        "[",
        "<{",
        "\\",
        "!1 ",
        "",
    ];
    let mut noticed = 0;
    for _ in 0..5000 {
        let mut damaged = words.clone();
        for _ in 0..rng.usize(1..6) {
            let source = if rng.bool() { &words[..] } else { &odd };
            damaged[rng.usize(..words.len())] = source[rng.usize(..source.len())];
        }
        damaged.truncate(rng.usize(..words.len() * 8));
        noticed += usize::from(!module(&damaged.concat()).unreadable_parts().is_empty());
    }
    assert!(noticed > 1000, "{noticed}");
}
