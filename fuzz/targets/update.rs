#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| pacsat_fuzzing::UPDATE.run(input));
