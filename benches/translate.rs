//! Each direction of translation over the recorded filters, in filters a second, beside knex.

use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use quadrille_query::sql::{self, Dialect, Writer};
use quadrille_query::{Filter, Form, Scope, ag, ra};
use serde_json::{Value as Json, json};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const CASES: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/conformance/filter-sort.jsonl");
const DIALECTS: [(&str, Dialect); 3] = [
    ("postgres", Dialect::Postgres),
    ("datafusion", Dialect::DataFusion),
    ("sqlite", Dialect::Sqlite),
];

fn models() -> Vec<String> {
    let model = |line| {
        serde_json::from_str::<Json>(line).expect("a case")["request"]["filterModel"].to_string()
    };
    std::fs::read_to_string(CASES).expect("the recorded cases").lines().map(model).collect()
}

fn from_ag(model: &str, scope: &Scope) -> Filter {
    ag::read_filter(model, &scope.limits).expect("a model")
}

fn to_sql(filter: &Filter, writer: Writer, scope: &Scope) -> String {
    black_box(writer.filter(filter, scope).expect("SQL")).text
}

/// Times each direction of translation, from input text to output text.
fn directions(criterion: &mut Criterion) {
    let (scope, codec, models) = (&Scope::new(None), ra::Codec::default(), models());
    let to_ra = |filter: &Filter, form| {
        codec.write_filter(filter, scope, form).expect("a filter").output.to_string()
    };
    let to_ag = |filter: &Filter| {
        ag::write_filter(filter, scope, Form::Exact).expect("a model").output.to_string()
    };
    let from_ra = |text: &str| codec.read_filter(text, scope).expect("a filter");
    let from_sql = |text: &str| sql::read_filter(text, scope).expect("a filter");
    let ras: Vec<String> =
        models.iter().map(|model| to_ra(&from_ag(model, scope), Form::Exact)).collect();
    let sqls: Vec<String> = models
        .iter()
        .map(|model| {
            to_sql(&from_ag(model, scope), Writer::new(Dialect::DataFusion).inline(), scope)
        })
        .collect();

    let mut group = criterion.benchmark_group("translate");
    group.throughput(Throughput::Elements(models.len() as u64));
    let mut time = |name: &str, inputs: &[String], translate: &dyn Fn(&str) -> String| {
        group.bench_function(name, |bencher| {
            bencher.iter(|| inputs.iter().map(|input| translate(input).len()).sum::<usize>());
        });
    };
    for (name, dialect) in DIALECTS {
        time(&format!("ag to {name}"), &models, &|model| {
            to_sql(&from_ag(model, scope), Writer::new(dialect), scope)
        });
    }
    time("ag to ra", &models, &|model| to_ra(&from_ag(model, scope), Form::Standard));
    time("ag to exact ra", &models, &|model| to_ra(&from_ag(model, scope), Form::Exact));
    time("ra to ag", &ras, &|text| to_ag(&from_ra(text)));
    time("ra to postgres", &ras, &|text| {
        to_sql(&from_ra(text), Writer::new(Dialect::Postgres), scope)
    });
    time("sql to ag", &sqls, &|text| to_ag(&from_sql(text)));
    time("sql to exact ra", &sqls, &|text| to_ra(&from_sql(text), Form::Exact));
}

/// Times filters of growing size. If the conditions per second stay the same, the cost is linear.
fn sizes(criterion: &mut Criterion) {
    let (scope, codec) = (&Scope::new(None), ra::Codec::default());
    let mut group = criterion.benchmark_group("conditions");
    group.sampling_mode(SamplingMode::Flat).measurement_time(Duration::from_secs(2));
    for size in [100_u64, 1000, 10_000] {
        let leaf = |number| json!({"filterType": "number", "colId": format!("c{number}"), "type": "lessThan", "filter": number});
        let model = json!({"filterType": "join", "type": "AND", "conditions": (0..size).map(leaf).collect::<Json>()}).to_string();
        group.throughput(Throughput::Elements(size));
        group.bench_function(BenchmarkId::new("ag to sql to ra to ag", size), |bencher| {
            bencher.iter(|| {
                let text = to_sql(
                    &from_ag(&model, scope),
                    Writer::new(Dialect::DataFusion).inline(),
                    scope,
                );
                let exact = codec
                    .write_filter(&sql::read_filter(&text, scope)?, scope, Form::Exact)?
                    .output
                    .to_string();
                ag::write_filter(&codec.read_filter(&exact, scope)?, scope, Form::Exact)
            });
        });
    }
}

/// Compares translation to SQL with knex. Each side reports the median of its passes over the
/// filters in two seconds.
fn beside_knex(_: &mut Criterion) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/knex/where.mjs");
    let output = Command::new("node")
        .args([script, CASES])
        .output()
        .expect("Node.js; run benches/run translate");
    let knex: f64 = String::from_utf8_lossy(&output.stdout)
        .trim()
        .parse()
        .expect("knex; run benches/run translate");
    println!("knex: {knex:.2} µs a filter");
    let (scope, models) = (&Scope::new(None), models());
    for (name, dialect) in DIALECTS {
        let (start, mut passes) = (Instant::now(), Vec::new());
        while start.elapsed() < Duration::from_secs(2) {
            let pass = Instant::now();
            for model in &models {
                black_box(to_sql(&from_ag(model, scope), Writer::new(dialect), scope));
            }
            passes.push(pass.elapsed() / u32::try_from(models.len()).expect("a few"));
        }
        passes.sort_unstable();
        let micros = passes[passes.len() / 2].as_secs_f64() * 1e6;
        println!(
            "Quadrille to {name}: {micros:.2} µs a filter, {:.1} times as fast",
            knex / micros
        );
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(1)).sample_size(20);
    targets = directions, sizes, beside_knex
}
criterion_main!(benches);
