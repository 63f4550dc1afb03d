//! Tests the headless `View` against small tables, and against providers that hang, fail or change.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::task::Waker;
use std::time::{Duration, Instant};

use arrow_array::{Float64Array, Int64Array, StringArray, TimestampSecondArray};
use futures_lite::future::{block_on, pending};
use quadrille_core::view::{Action, Condition, Edit, Operator, Rule, Scroll, Shown, View};
use quadrille_core::{Context, Engine, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Comparison, Function, GROUP_COLUMN, Schema};

use crate::engine;

fn sales() -> Engine {
    engine([
        (
            "city",
            Arc::new(StringArray::from(vec![
                Some("oslo"),
                Some("Rome"),
                None,
                Some("oslo"),
                Some("Rome"),
            ])),
        ),
        ("year", Arc::new(Int64Array::from(vec![2023, 2023, 2023, 2024, 2023]))),
        (
            "price",
            Arc::new(Float64Array::from(vec![
                Some(1500.0),
                Some(2.25),
                None,
                Some(0.5),
                Some(4.0),
            ])),
        ),
        ("sold", Arc::new(TimestampSecondArray::from(vec![0, 60, 86_340, 86_400, 90_000]))),
    ])
}

fn open(provider: Arc<dyn Provider>) -> View {
    block_on(View::open("sales", provider, Context::default(), Waker::noop().clone())).unwrap()
}

/// Polls `done` until it returns true. The deadline exists only to turn a hang into a failure.
fn wait_until(mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_mins(1);
    while !done() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Loads the rows at `positions`, and returns each as one line of text, followed by any total.
fn lines_at(view: &mut View, positions: Range<u64>) -> Vec<String> {
    wait_until(|| {
        view.update(positions.clone());
        !view.is_loading()
    });
    let rows = positions
        .filter(|&position| position < view.height())
        .map(|position| view.row(position).unwrap());
    let line = |row: quadrille_core::view::Row<'_>| {
        let cells = view.headings().iter().filter_map(|heading| match row.cell(heading) {
            Shown::Value { text, .. } => Some(text),
            Shown::Null => Some("-".into()),
            _ => None,
        });
        let group = row
            .group()
            .map(|group| format!("{}{} ({})", ">".repeat(group.depth), group.label, group.count));
        group.into_iter().chain(cells).collect::<Vec<_>>().join(" | ")
    };
    rows.chain(view.total()).map(line).collect()
}

/// Applies `actions`, and returns the first 30 rows as lines of text.
fn after<const N: usize>(view: &mut View, actions: [Action; N]) -> Vec<String> {
    for action in actions {
        view.apply(action);
    }
    lines_at(view, 0..30)
}

#[test]
fn a_column_has_one_precision_and_a_year_no_separator() {
    let lines = after(&mut open(Arc::new(sales())), []);
    assert_eq!(
        lines[..3],
        [
            "oslo | 2023 | 1,500.00 | 1970-01-01 00:00",
            "Rome | 2023 | 2.25 | 1970-01-01 00:01",
            "- | 2023 | - | 1970-01-01 23:59"
        ]
    );
}

#[test]
fn a_sort_ignores_case_and_turns_from_ascending_to_descending_to_none() {
    let mut view = open(Arc::new(sales()));
    let mut cities = || {
        after(&mut view, [Action::Sort("city".into())])
            .iter()
            .map(|line| line.chars().next().unwrap())
            .collect::<String>()
    };
    assert_eq!([cities(), cities(), cities()], ["-ooRR", "RRoo-", "oR-oR"]);
}

#[test]
fn open_groups_outlast_a_sort_and_a_new_function() {
    let mut view = open(Arc::new(sales()));
    after(&mut view, []);
    let hide = Action::SetVisible("sold".into(), false);
    after(
        &mut view,
        [
            Action::Group("city".into()),
            Action::Group("year".into()),
            Action::AddValue("price".into()),
            hide,
        ],
    );
    after(&mut view, [Action::Toggle(1)]);
    assert_eq!(
        after(&mut view, [Action::Toggle(3)]),
        [
            "(missing) (1) | -",
            "oslo (2) | 1,500.50",
            ">2023 (1) | 1,500.00",
            ">2024 (1) | 0.50",
            "0.50",
            "Rome (2) | 6.25",
            "Total (5) | 1,506.75"
        ]
    );
    let descending = [
        Action::Sort(GROUP_COLUMN.into()),
        Action::Sort(GROUP_COLUMN.into()),
        Action::SetFunction(0, Function::Count),
    ];
    assert_eq!(
        after(&mut view, descending),
        [
            "Rome (2) | 2",
            "oslo (2) | 2",
            ">2024 (1) | 1",
            "0.50",
            ">2023 (1) | 1",
            "(missing) (1) | 0",
            "Total (5) | 4"
        ]
    );
    assert_eq!(after(&mut view, [Action::Toggle(1)]).len(), 4);
    assert_eq!(after(&mut view, [Action::Toggle(1)]).len(), 6);
}

#[test]
fn a_pivot_has_a_heading_for_each_key_and_sorts_by_one() {
    let mut view = open(Arc::new(sales()));
    after(
        &mut view,
        [
            Action::Group("year".into()),
            Action::Pivot("city".into()),
            Action::AddValue("price".into()),
        ],
    );
    let labels: Vec<&str> = view.headings().iter().map(|heading| heading.label.as_str()).collect();
    assert_eq!(labels, ["year", "(missing)", "Rome", "oslo"]);
    let by_oslo = Action::Sort(view.headings()[3].field.clone());
    assert_eq!(
        after(&mut view, [by_oslo]),
        [
            "2024 (1) | - | - | 0.50",
            "2023 (4) | - | 6.25 | 1,500.00",
            "Total (5) | - | 6.25 | 1,500.50"
        ]
    );
    assert_eq!(after(&mut view, [Action::Unpivot("city".into())])[0], "2023 (4) | 1,506.25");
}

#[test]
fn a_date_stands_for_its_whole_day_in_a_timestamp() {
    let mut view = open(Arc::new(sales()));
    for (comparison, rows) in [
        (Comparison::Equal, 3),
        (Comparison::LessOrEqual, 3),
        (Comparison::Greater, 2),
        (Comparison::Less, 0),
    ] {
        let mut condition = Condition::new(view.schema().get("sold").unwrap());
        (condition.operator, condition.operands[0]) =
            (Operator::Compare(comparison), "1970-01-01".into());
        after(&mut view, [Action::Filter(Rule::One(condition))]);
        assert_eq!((view.matching(), view.unfiltered()), (Some(rows), Some(5)));
    }
}

#[test]
fn rows_are_fetched_wherever_the_grid_is_scrolled_to() {
    let mut view =
        open(Arc::new(engine([("n", Arc::new(Int64Array::from_iter_values(0..50_000)))])));
    lines_at(&mut view, 0..30);
    assert_eq!(lines_at(&mut view, 49_998..50_030), ["49,998", "49,999"]);
    for start in (0..10_000).step_by(99) {
        assert_eq!(
            lines_at(&mut view, start..start + 2)[1].replace(',', ""),
            (start + 1).to_string()
        );
    }
    assert!(view.row(49_999).is_none(), "blocks that were left long ago are let go");
}

/// A provider of the `sales` table whose requests can be made to hang or to fail.
#[derive(Default)]
struct Unreliable {
    hangs: AtomicBool,
    fails: AtomicBool,
    /// Each hanging request holds a clone, so the reference count shows how many there are.
    hanging: Arc<()>,
    asked: AtomicUsize,
}

#[async_trait]
impl Provider for Unreliable {
    fn abilities(&self) -> quadrille_core::Abilities {
        quadrille_core::Abilities::all()
    }

    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        sales().schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.asked.fetch_add(1, Ordering::SeqCst);
        if self.hangs.load(Ordering::SeqCst) {
            let _held = Arc::clone(&self.hanging);
            pending::<()>().await;
        }
        if self.fails.load(Ordering::SeqCst) {
            Err(Error::Source("the disk is gone".into()))
        } else {
            sales().page(context, request).await
        }
    }
}

#[test]
fn old_rows_stay_until_new_ones_come_and_a_newer_request_cancels_an_older() {
    let provider = Arc::new(Unreliable::default());
    let mut view = open(provider.clone());
    after(&mut view, []);
    provider.hangs.store(true, Ordering::SeqCst);
    view.apply(Action::Search("rome".into()));
    view.update(0..30);
    wait_until(|| Arc::strong_count(&provider.hanging) == 2);
    view.update(0..30);
    assert!(view.is_loading() && view.height() == 5 && view.row(4).is_some());

    provider.hangs.store(false, Ordering::SeqCst);
    assert_eq!(after(&mut view, [Action::Search("oslo".into())]).len(), 2);
    wait_until(|| Arc::strong_count(&provider.hanging) == 1);
}

#[test]
fn a_failure_is_reported_once_and_can_be_retried() {
    let provider = Arc::new(Unreliable::default());
    let mut view = open(provider.clone());
    provider.fails.store(true, Ordering::SeqCst);
    wait_until(|| {
        view.update(0..30);
        view.failure().is_some()
    });
    assert_eq!(view.failure().unwrap().to_string(), "the disk is gone");
    provider.fails.store(false, Ordering::SeqCst);
    view.update(0..30);
    assert_eq!(after(&mut view, [Action::Retry]).len(), 5);
    assert_eq!(provider.asked.load(Ordering::SeqCst), 3, "the count, the failure and the retry");
}

#[test]
fn scrolling_is_exact_among_a_billion_rows() {
    let end = Scroll::end(1_000_000_000, 20.5);
    assert_eq!(Scroll::at_share(1.0, end).visible(20.5), 999_999_979..1_000_000_000);
    assert_eq!(end.by(-1.0).top(), 999_999_978);
    assert_eq!(end.by(3.0).up_to(end), end);
    assert_eq!(Scroll::end(3, 20.5), Scroll::default());
}

/// A provider that does not finish counting filtered rows until its flag is set.
struct SlowToCount(Engine, AtomicBool);

#[async_trait]
impl Provider for SlowToCount {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.0.schema(context).await
    }

    fn abilities(&self) -> quadrille_core::Abilities {
        self.0.abilities()
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let mut page = self.0.page(context, request).await?;
        page.total.take_if(|_| !context.wants_total);
        if page.total.is_some() && !request.filter().is_empty() {
            if let Some(progress) = &context.progress {
                progress.begin(4);
                progress.advance(1);
            }
            wait_until(|| self.1.load(Ordering::Relaxed));
        }
        Ok(page)
    }
}

#[test]
fn rows_show_before_their_count_which_tells_its_progress_and_can_be_stopped() {
    for is_stopped in [false, true] {
        let words = StringArray::from_iter_values((0..1000).map(|n| ["fig", "pear"][n % 2]));
        let provider = Arc::new(SlowToCount(engine([("word", Arc::new(words))]), false.into()));
        let mut view = open(provider.clone());
        let bars = |view: &mut View| {
            wait_until(|| {
                view.update_figures([0], false);
                !view.is_figuring()
            });
            view.histogram("word").len()
        };
        lines_at(&mut view, 0..1);
        assert_eq!(bars(&mut view), 2);
        view.apply(Action::Search("pear".into()));
        wait_until(|| {
            view.update(0..20);
            view.progress() == Some(25)
        });
        assert!(view.matching().is_none() && view.row(19).unwrap().text("word").unwrap() == "pear");
        assert_eq!(bars(&mut view), 0);
        if is_stopped {
            view.apply(Action::Stop);
        }
        provider.1.store(true, Ordering::Relaxed);
        assert_eq!(lines_at(&mut view, 0..1), ["pear"]);
        assert_eq!(
            (view.matching(), view.height()),
            if is_stopped { (None, 101) } else { (Some(500), 500) }
        );
        assert_eq!(bars(&mut view), usize::from(!is_stopped));
        view.apply(Action::Sort("word".into()));
        view.apply(Action::Stop);
        view.update(0..20);
        assert!(matches!(view.failure(), Some(Error::Cancelled)) && !view.is_loading());
    }
}

#[test]
fn a_closed_group_in_a_range_counts_whether_or_not_another_is_open() {
    use quadrille_core::view::{Move, Spot};
    let sum = |view: &mut View| {
        let column = view
            .headings()
            .iter()
            .position(|heading| heading.column.as_deref() == Some("price"))
            .unwrap();
        view.move_cursor(Move::To(Spot { position: 0, column }), false);
        view.move_cursor(Move::To(Spot { position: view.height() - 1, column }), true);
        wait_until(|| {
            view.update_figures([], false);
            !view.is_figuring()
        });
        view.summary().unwrap().numbers.clone().unwrap().0
    };
    let mut view = open(Arc::new(sales()));
    let groups = [Action::Group("city".into()), Action::Group("year".into())];
    after(&mut view, groups);
    after(&mut view, [Action::AddValue("price".into())]);
    assert_eq!(sum(&mut view), "1,506.75");
    for opened in [2, 3] {
        after(&mut view, [Action::Toggle(opened)]);
        assert_eq!(sum(&mut view), "1,506.75");
    }
}

/// A provider whose table a test can replace while a view is open.
struct Changing(std::sync::Mutex<Arc<Engine>>);

#[async_trait]
impl Provider for Changing {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        let engine = Arc::clone(&self.0.lock().unwrap());
        engine.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let engine = Arc::clone(&self.0.lock().unwrap());
        engine.page(context, request).await
    }

    fn abilities(&self) -> quadrille_core::Abilities {
        quadrille_core::Abilities::all()
    }
}

#[test]
fn a_refresh_follows_columns_that_come_and_go() {
    let numbers =
        |values: [i64; 2]| Arc::new(Int64Array::from(values.to_vec())) as arrow_array::ArrayRef;
    let (a, b, c) = (("a", numbers([1, 2])), ("b", numbers([3, 4])), ("c", numbers([5, 6])));
    let provider = Arc::new(Changing(Arc::new(engine([a.clone(), b.clone()])).into()));
    let mut view = open(provider.clone());
    let mut above_0 = Condition::new(view.schema().get("a").unwrap());
    (above_0.operator, above_0.operands[0]) = (Operator::Compare(Comparison::Greater), "0".into());
    let rule = Rule::One(above_0);
    after(&mut view, [Action::SetSort("b".into(), Some(true)), Action::Filter(rule)]);
    let mut refresh = |table: Engine, width: usize| {
        *provider.0.lock().unwrap() = Arc::new(table);
        view.edit(quadrille_core::view::Edit::Refresh);
        wait_until(|| {
            view.update(0..30);
            view.headings().len() == width
        });
        (lines_at(&mut view, 0..30), format!("{:?}", view.outcome()))
    };
    assert_eq!(refresh(engine([c.clone(), a, b.clone()]), 3).0, ["6 | 2 | 4", "5 | 1 | 3"]);
    let (lines, outcome) = refresh(engine([c, b]), 2);
    assert_eq!(lines, ["6 | 4", "5 | 3"]);
    assert!(outcome.contains("filter is left out"), "{outcome}");
}

#[test]
fn a_copy_reads_a_column_under_two_headings_and_a_tree_without_its_id() {
    use quadrille_core::view::{Edit, Hierarchy, Move};
    let copy = |view: &mut View| {
        view.move_cursor(Move::All, false);
        view.edit(Edit::Copy(false));
        lines_at(view, 0..30);
        view.take_copied().unwrap_or_else(|| panic!("{:?}", view.outcome()))
    };
    let mut view = open(Arc::new(engine([
        ("id", Arc::new(Int64Array::from(vec![1, 2, 3]))),
        ("parent", Arc::new(Int64Array::from(vec![None, Some(1), None]))),
        ("size", Arc::new(Int64Array::from(vec![10, 20, 30]))),
    ])));
    let hide = |column: &str| Action::SetVisible(column.into(), false);
    let tree = Action::SetTree(Some(Hierarchy::new("id", "parent")));
    after(&mut view, [hide("id"), hide("parent"), tree]);
    assert_eq!(copy(&mut view), "10\n30\n");

    let aggregate = || Action::AddValue("size".into());
    after(&mut view, [Action::SetTree(None), aggregate(), aggregate()]);
    assert_eq!(copy(&mut view), "\t10\t10\n\t20\t20\n\t30\t30\n");
}

#[test]
fn each_queued_edit_has_its_own_receipt_though_one_between_them_fails() {
    let engine = crate::engine([("n", Arc::new(Int64Array::from(vec![1, 2])))]);
    let opening = View::open("t", Arc::new(engine), Context::default(), Waker::noop().clone());
    let mut view = block_on(opening).unwrap();
    let set = |row: &str| Edit::Cell(vec![row.into()], "n".into(), "7".into());
    let receipts = [set("1"), set("9"), set("2"), Edit::Redo]
        .map(|edit| view.with_receipt(|view| view.edit(edit)).unwrap());
    while view.writing().is_some() {
        view.update(0..2);
    }
    let applied = receipts.map(|receipt| receipt.was_applied().unwrap());
    assert_eq!(applied, [true, false, true, false]);
}
