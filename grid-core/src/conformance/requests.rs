//! Makes requests of every kind from a table's own values.

use quadrille_query::{
    Aggregate, Case, Collation, Column, Comparison, Filter, Function, Pattern, Place, Request,
    SortKey, Test, Type, Value,
};

use crate::Cells;

const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::Less,
    Comparison::LessOrEqual,
    Comparison::Greater,
    Comparison::GreaterOrEqual,
];

/// Returns up to four distinct values, spread over the column.
pub(super) fn samples(cells: &Cells, rows: usize) -> Vec<Value> {
    let (mut values, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for row in (0..rows).filter(|&row| !cells.is_stray(row)) {
        values.extend(cells.text(row).filter(|text| seen.insert(text.clone())).map(Value::Text));
    }
    let step = values.len().div_ceil(4).max(1);
    values.into_iter().step_by(step).collect()
}

fn tests(column: &Column, values: &[Value]) -> Vec<Test> {
    let some = || values.iter().take(2).cloned();
    let mut tests = vec![Test::Null, Test::Blank, Test::In(Vec::new()), Test::In(some().collect())];
    tests.push(Test::In(some().chain([Value::Null]).collect()));
    for (value, comparison) in values.iter().flat_map(|value| COMPARISONS.map(|each| (value, each)))
    {
        tests.push(Test::Compare(comparison, value.clone(), Case::Exact));
    }
    for (ends, inclusive) in values.windows(2).zip([true, false, true]) {
        tests.push(Test::Between { low: ends[0].clone(), high: ends[1].clone(), inclusive });
        tests.push(Test::Between { low: ends[1].clone(), high: ends[0].clone(), inclusive });
    }
    let texts = values.iter().filter(|_| column.kind.is_textual()).map(ToString::to_string);
    for text in texts
        .chain(column.kind.is_textual().then(|| [".".into(), "%".into()]).into_iter().flatten())
    {
        let letters: Vec<char> = text.chars().collect();
        let (head, tail) = letters.split_at(letters.len().div_ceil(2));
        let (head, tail) = (String::from_iter(head), String::from_iter(tail));
        for case in [Case::Exact, Case::Ignore] {
            tests.push(Test::Compare(Comparison::Equal, Value::Text(text.to_uppercase()), case));
            tests.push(Test::Has(Place::Start, head.clone(), case));
            tests.push(Test::Has(Place::Anywhere, head.to_uppercase(), case));
            tests.push(Test::Has(Place::End, tail.clone(), case));
        }
    }
    if column.kind.is_textual() {
        tests.extend(Pattern::new("_%a%", None).map(|pattern| Test::Like(pattern, Case::Ignore)));
    }
    tests
}

fn request(fill: impl FnOnce(&mut Request)) -> Request {
    let mut request = Request::default();
    fill(&mut request);
    request
}

/// Generates the suite's requests. Each of `columns` comes with sample values, and is tested both
/// alone and with the next column.
pub(super) fn all(columns: &[(&Column, Vec<Value>)], rows: u64) -> Vec<Request> {
    let windows =
        [(0, 0), (0, 1), (1, 3), (rows / 2, rows), (rows - 1, rows + 5), (rows + 1, rows + 9)];
    let mut all: Vec<Request> =
        windows.map(|(start, end)| request(|new| (new.start, new.end) = (start, Some(end)))).into();
    all.push(request(|new| new.search = "a e".into()));
    for ((column, values), (other, others)) in columns.iter().zip(columns.iter().cycle().skip(1)) {
        let name = &column.name;
        let filters: Vec<Filter> =
            tests(column, values).into_iter().map(|test| Filter::column(name, test)).collect();
        let beside = others.last().map_or(Test::Null, |value| {
            Test::Compare(Comparison::LessOrEqual, value.clone(), Case::Exact)
        });
        let beside = Filter::column(&other.name, beside);
        for (at, filter) in filters.iter().enumerate() {
            let joined = match at % 5 {
                0 => Filter::all([filter.clone(), beside.clone()]),
                1 => Filter::any([filter.clone(), beside.clone()]),
                2 => Filter::all([filter.clone(), filters[(at + 7) % filters.len()].clone()]),
                _ => !filter.clone(),
            };
            all.extend([filter.clone(), joined].map(|filter| request(|new| new.filter = filter)));
        }
        for descending in [false, true] {
            let key = SortKey::new(name, descending);
            let by = |collation| vec![key.clone().with(collation)];
            let sorts = [
                by(Collation::Plain),
                by(Collation::IgnoreCase),
                by(Collation::Absolute),
                vec![key.clone(), SortKey::new(&other.name, !descending)],
            ];
            for sort in sorts {
                // One page after another, as a grid that scrolls asks for them.
                let pages = [0..rows / 3, rows / 3..rows / 2, rows / 2..rows];
                all.extend(pages.map(|page| {
                    request(|new| {
                        (new.sort, new.start, new.end) = (sort.clone(), page.start, Some(page.end));
                    })
                }));
            }
            all.push(request(|new| {
                (new.sort, new.filter, new.end) = (vec![key], beside.clone(), Some(5));
            }));
        }
        all.push(Request::builder().columns([name]).build());
        let by_other =
            Request::builder().filter(beside.clone()).sort_by(SortKey::new(&other.name, true));
        all.push(by_other.columns([name]).window(1..6).build());
        all.extend(summaries(column, values, other, &beside));
    }
    all
}

/// Generates requests that group, pivot and total by `column`, with every aggregate of the column
/// `other`.
fn summaries(column: &Column, values: &[Value], other: &Column, filter: &Filter) -> Vec<Request> {
    let suits =
        |function: &&Function| function.result(other.kind).is_some() && other.kind != Type::Null;
    let aggregates = Function::ALL.iter().filter(suits).map(|&function| {
        let aggregate = Aggregate::new(function, &other.name);
        aggregate.clone().named(aggregate.label())
    });
    let grouped =
        request(|new| (new.groups, new.values) = (vec![column.name.clone()], aggregates.collect()));
    let varied = |vary: &dyn Fn(&mut Request)| {
        let mut request = grouped.clone();
        vary(&mut request);
        request
    };
    let mut all = vec![
        varied(&|new| (new.filter, new.grand_total) = (filter.clone(), true)),
        varied(&|new| {
            (new.sort, new.start, new.end) = (vec![SortKey::new("childCount", true)], 1, Some(4));
        }),
        varied(&|new| (new.pivot_mode, new.groups) = (true, Vec::new())),
        varied(&|new| {
            (new.pivot_mode, new.pivots) = (true, vec![other.name.clone()]);
            (new.values, new.end) =
                (vec![Aggregate::new(Function::Count, &other.name).named("count")], Some(20));
        }),
    ];
    all.extend(
        values
            .iter()
            .take(1)
            .chain([&Value::Null])
            .map(|key| varied(&|new| new.group_keys = vec![key.clone()])),
    );
    all.push(grouped);
    all
}
