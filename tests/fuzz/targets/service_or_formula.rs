#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| btacheck::fuzzing::service_or_formula(bytes));
