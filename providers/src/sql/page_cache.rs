//! Remembers a view's count, and where its pages ended, so that scrolling on is cheap.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use quadrille_core::{Cells, Error, Page};
use quadrille_query::sql::Table;
use quadrille_query::sql::dialect::NanOrder;
use quadrille_query::{
    Case, CheckedRequest, Collation, Comparison, Filter, Level, Order, OrderBy, Test, Type, Value,
};

/// How long others' changes may go unnoticed by a view that is not asked from its top.
const LIFE: Duration = Duration::from_secs(30);
const MOST_VIEWS: usize = 64;
const MOST_ANCHORS: usize = 1024;

/// What the rows from one position on pass.
#[derive(Clone)]
pub(super) struct Anchor {
    pub(super) position: u64,
    pub(super) after: Filter,
}

#[derive(Default)]
pub(super) struct Memory(Mutex<Views>);

#[derive(Default)]
struct Views {
    /// The newest first.
    all: Vec<View>,
    writes: u64,
}

struct View {
    of: (Filter, Level, Vec<Order>),
    counted: Instant,
    total: u64,
    anchors: BTreeMap<u64, Filter>,
}

pub(super) struct Recalled {
    pub(super) total: Option<u64>,
    /// The last one before the window.
    pub(super) anchor: Option<Anchor>,
    writes: u64,
}

fn view_of(request: &CheckedRequest) -> (Filter, Level, Vec<Order>) {
    (request.conditions(), request.level().clone(), request.order().to_vec())
}

impl Memory {
    fn views(&self) -> MutexGuard<'_, Views> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing is recalled for a window at the top.
    pub(super) fn recall(&self, request: &CheckedRequest) -> Recalled {
        let (of, start, mut views) = (view_of(request), request.window().start, self.views());
        views.all.retain(|view| view.counted.elapsed() < LIFE);
        let view = views.all.iter().find(|view| start > 0 && view.of == of);
        let anchor = view.and_then(|view| view.anchors.range(..=start).next_back());
        let anchor = anchor.map(|(&position, after)| Anchor { position, after: after.clone() });
        Recalled { total: view.map(|view| view.total), anchor, writes: views.writes }
    }

    pub(super) fn keep(
        &self,
        request: &CheckedRequest,
        recalled: &Recalled,
        total: u64,
        anchor: Option<Anchor>,
    ) {
        let (of, mut views) = (view_of(request), self.views());
        if views.writes != recalled.writes {
            return;
        }
        let old = views.all.iter().position(|view| view.of == of).map(|at| views.all.remove(at));
        let mut view = match old {
            Some(old) if recalled.total == Some(total) => old,
            // A count alone, if it is the same, is no reason to lose one's place.
            Some(old) if old.total == total && request.window().is_empty() => old,
            _ => View { of, counted: Instant::now(), total, anchors: BTreeMap::new() },
        };
        if view.anchors.len() >= MOST_ANCHORS {
            view.anchors.clear();
        }
        view.anchors.extend(anchor.map(|anchor| (anchor.position, anchor.after)));
        views.all.insert(0, view);
        views.all.truncate(MOST_VIEWS);
    }

    pub(super) fn forget(&self) {
        let mut views = self.views();
        views.all.clear();
        views.writes += 1;
    }
}

impl Anchor {
    /// The one behind `page`, which is of `request` and begins at `start`, if its order allows one.
    pub(super) fn after(
        page: &Page,
        start: u64,
        request: &CheckedRequest,
        table: &Table,
        nan_order: NanOrder,
    ) -> Result<Option<Self>, Error> {
        let (schema, mut keys) = (request.schema(), Vec::new());
        for key in request.order() {
            match &key.by {
                OrderBy::Column(name) if key.collation == Collation::Plain => {
                    keys.push((name, key.descending));
                }
                _ => return Ok(None),
            }
        }
        for name in schema.key() {
            keys.extend(keys.iter().all(|key| key.0 != name).then_some((name, false)));
        }
        let (Some(last), true) = (page.rows.num_rows().checked_sub(1), keys.len() <= 16) else {
            return Ok(None);
        };
        let mut after = None;
        for (name, descends) in keys.into_iter().rev() {
            let place = schema.position(name)?;
            let cells =
                Cells::new(page.rows.column(place))?.with_strays(page.strays[place].as_ref());
            let (value, is_float) =
                (cells.value(last), matches!(cells.kind(), Type::Float32 | Type::Float64));
            let is_unsayable = matches!(&value, Value::Text(text) if text.contains(['\0', '\u{fffd}']) || (is_float && text == "NaN"));
            if cells.is_stray(last) || is_unsayable {
                return Ok(None);
            }
            let test = |test| Filter::column(name, test);
            let compared = |comparison| test(Test::Compare(comparison, value.clone(), Case::Exact));
            // What lies beyond every value, and fails every comparison.
            let end = match descends {
                true if !table.required.contains(name) => Some(test(Test::Null)),
                false if is_float && nan_order != NanOrder::Absent => {
                    Some(test(Test::In(vec![f64::NAN.into()])))
                }
                _ => None,
            };
            let (beyond, from) = match (&value, descends) {
                (Value::Null, true) => (Filter::any([]), test(Test::Null)),
                (Value::Null, false) => (!test(Test::Null), Filter::default()),
                (_, true) => (compared(Comparison::Less), compared(Comparison::LessOrEqual)),
                (_, false) => (compared(Comparison::Greater), compared(Comparison::GreaterOrEqual)),
            };
            // An index can serve `a >= x AND (a > x OR ...)`, and not the same as one OR.
            let own = match after {
                Some(rest) => Filter::all([from, Filter::any([beyond, rest])]),
                None => beyond,
            };
            after =
                Some(Filter::any([own].into_iter().chain(end.filter(|_| value != Value::Null))));
        }
        Ok(after.map(|after| Self { position: start + last as u64 + 1, after }))
    }
}
