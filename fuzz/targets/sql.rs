//! A filter in SQL.

#![no_main]

use quadrille_fuzz::{scope, try_filter};

libfuzzer_sys::fuzz_target!(|text: &str| {
    quadrille_query::sql::read_filter(text, &scope()).iter().for_each(try_filter);
});
