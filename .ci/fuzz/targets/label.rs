#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| saddlepass_fuzz::check_label(text));
