//! The IR parser never panics: `cargo fuzz run ir fuzz/corpus/ir chaincover-core/src/ir/samples`.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    chaincover_core::ir::Module::new(text.to_owned()).unreadable_parts();
});
