//! A request of AG Grid, with its filter model.

#![no_main]

use quadrille_fuzz::{scope, try_filter, try_request};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(request) = quadrille_query::ag::read_request(text, &scope().limits) {
        try_request(&request);
        try_filter(&request.filter);
    }
});
