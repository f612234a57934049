#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| saddlepass_fuzz::check_arrays(bytes));
