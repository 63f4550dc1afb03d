//! Times edits to the TPC-H table `lineitem` through the headless view, for `edits.py`.
//!
//! Each time runs from the edit until the visible rows show it. For each step the program prints
//! its name, the milliseconds, and a value from those rows that the other engines must match.

use std::sync::Arc;
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::Instant;

use anyhow::Context as _;
use futures_lite::future::block_on;
use quadrille_core::locale::counted;
use quadrille_core::view::{Action, Condition, Edit, Operator, Rule, Shown, View};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_query::Comparison;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const PRICE: &str = "l_extendedprice";

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

fn settle(view: &mut View) {
    loop {
        view.update(0..30);
        if !view.is_loading() {
            return;
        }
        thread::park();
    }
}

fn ask(view: &mut View, actions: impl IntoIterator<Item = Action>) {
    actions.into_iter().for_each(|action| view.apply(action));
    settle(view);
}

/// Prints how long `edit` takes to show, and then the first row's price.
fn time(view: &mut View, name: &str, edit: Edit) -> anyhow::Result<()> {
    let start = Instant::now();
    view.edit(edit);
    settle(view);
    let took = start.elapsed().as_secs_f64() * 1e3;
    view.outcome().cloned().transpose()?;
    let heading = view.headings().iter().find(|heading| heading.column.as_deref() == Some(PRICE));
    let shown = view.row(0).zip(heading).map(|(row, heading)| row.cell(heading));
    let Some(Shown::Value { exact, .. }) = shown else { anyhow::bail!("{name}: no price shows") };
    println!("{name}\t{took}\t{exact}");
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).context("give the path of lineitem.parquet")?;
    // As in the window, each edit also goes to the journal.
    let journals = tempfile::tempdir()?;
    let provider = FileSource::new(path).with_journal(journals.path()).open(&Progress::default())?;
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let view = &mut block_on(View::open("lineitem", provider, Context::default(), waker))?;
    let price = |row: i64, text: &str| Edit::Cell(vec![row.into()], PRICE.into(), text.into());

    settle(view);
    time(view, "one cell", price(1, "1.25"))?;
    ask(view, [Action::Sort(PRICE.into()), Action::Sort(PRICE.into())]);
    time(view, "one cell, under a sort", price(3_000_000, "200000.5"))?;
    let groups = [Action::Group("l_shipmode".into()), Action::AddValue(PRICE.into())];
    ask(view, [Action::Sort(PRICE.into())].into_iter().chain(groups));
    time(view, "one cell, under groups and sums", price(5, "7"))?;
    let mut few = Condition::new(view.schema().column("l_quantity")?);
    (few.operator, few.operands[0]) = (Operator::Compare(Comparison::Less), "10".into());
    ask(view, [Action::Filter(Rule::One(few))]);
    time(
        view,
        &counted(view.matching().unwrap_or(0), "row"),
        Edit::Matching(PRICE.into(), "2.5".into()),
    )?;
    time(view, "undo of those", Edit::Undo)
}
