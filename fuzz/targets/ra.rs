//! A filter as the key/value pairs of react-admin.

#![no_main]

use quadrille_fuzz::{scope, try_filter};

libfuzzer_sys::fuzz_target!(|text: &str| {
    quadrille_query::ra::Codec::default().read_filter(text, &scope()).iter().for_each(try_filter);
});
