//! Counts what the cells of a text column could be, and chooses the column's type and notation.

use super::cell::{Cell, Form};
use super::date::{DateOrder, ParsedDate, ParsedTime};
use super::kind::Kind;
use super::number::{DecimalMark, ParsedNumber, not_finite};
use super::words::{BOOLEAN_WORDS, parse_boolean};
use crate::dynamic_types::tally::{Family, Tally, Thresholds, majority};
use crate::format::options::ColumnType;

/// At most one cell in this many may be a stray, which does not fit its column's type.
const STRAY_SHARE: u64 = 20;
/// A column is text once a piece has shown this many words, and more words than other values.
const MANY_WORDS: u64 = 256;

/// Counts of how many cells of a text column can be parsed as each type, in each notation.
#[derive(Clone, Default)]
pub(crate) struct Survey {
    /// The number of cells that are not missing.
    pub(crate) filled: u64,
    /// Whether the column must be text, because it has many words or a code such as `007`.
    pub(crate) is_text: bool,
    /// The numbers found with each [`DecimalMark`].
    pub(crate) numbers: [Numbers; 2],
    pub(crate) dates: Dates,
    pub(super) times: u64,
    /// How often each of the [`BOOLEAN_WORDS`] occurs.
    pub(super) boolean_words: [[u64; 2]; BOOLEAN_WORDS.len()],
}

/// Counts of the cells that are numbers when read with one decimal mark.
#[derive(Clone, Copy, Default)]
pub(crate) struct Numbers {
    pub(crate) count: u64,
    /// The number of cells that have a point or a comma in them.
    pub(crate) marked: u64,
    pub(super) whole_digits: usize,
    pub(crate) places: usize,
    pub(super) not_integers: u64,
    pub(super) not_floats: u64,
    pub(super) not_decimals: u64,
}

/// Counts of the cells that are dates.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dates {
    /// The number of valid dates with each [`DateOrder`].
    pub(crate) counts: [u64; 3],
    /// The number of dates whose meaning depends on the order.
    pub(crate) ordered: u64,
    /// The number of order-dependent dates that are written with dots.
    pub(super) dotted: u64,
    pub(super) timed: u64,
    pub(crate) zoned: u64,
    pub(super) with_nanos: u64,
}

/// A decimal mark and a date order, either of which may be unknown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Convention {
    pub(crate) mark: Option<DecimalMark>,
    pub(crate) order: Option<DateOrder>,
}

/// The part of a column's notation that nothing settles, so that the column must stay text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ambiguity {
    DecimalMark,
    DateOrder,
}

impl Survey {
    /// Surveys `cells`. Unless `is_thorough`, it stops as soon as the column is clearly text.
    pub(crate) fn of(cells: &[Cell<'_>], is_thorough: bool) -> Self {
        let (mut survey, mut words) = (Self::default(), 0);
        for (cell, text) in cells.iter().filter_map(|cell| Some((cell, cell.as_value()?))) {
            survey.filled += 1;
            words += u64::from(!survey.count(text, cell.form));
            survey.is_text |= words >= MANY_WORDS && 2 * words > survey.filled;
            if survey.is_text && !is_thorough {
                break;
            }
        }
        survey
    }

    /// Counts one cell under each type that it can be parsed as. Returns whether there is any such
    /// type.
    fn count(&mut self, text: &str, form: Form) -> bool {
        if not_finite(text).is_some() {
            for numbers in &mut self.numbers {
                numbers.add(&Numbers {
                    count: 1,
                    not_integers: 1,
                    not_decimals: 1,
                    ..Numbers::default()
                });
            }
            return true;
        }
        let mut is_value = false;
        if form != Form::String {
            for mark in DecimalMark::ALL {
                if let Some(number) = ParsedNumber::parse(text, mark) {
                    self.numbers[mark as usize].add(&Numbers::of(&number));
                    self.is_text |= number.is_code;
                    is_value = true;
                }
            }
            if let Some((pair, value)) = parse_boolean(text) {
                self.boolean_words[pair][usize::from(value)] += 1;
                is_value = true;
            }
        }
        if let Some(day) = ParsedDate::parse(text).filter(|day| !day.is_compact()) {
            is_value |= self.dates.count(&day);
        } else if ParsedTime::parse(text).is_some_and(|clock| clock.offset.is_none()) {
            self.times += 1;
            is_value = true;
        }
        is_value
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.filled += other.filled;
        self.is_text |= other.is_text;
        self.numbers.iter_mut().zip(&other.numbers).for_each(|(sum, other)| sum.add(other));
        self.times += other.times;
        add(self.boolean_words.as_flattened_mut(), other.boolean_words.as_flattened());
        let (sum, other) = (&mut self.dates, &other.dates);
        add(&mut sum.counts, &other.counts);
        sum.ordered += other.ordered;
        sum.dotted += other.dotted;
        sum.timed += other.timed;
        sum.zoned += other.zoned;
        sum.with_nanos += other.with_nanos;
    }

    /// Returns the decimal mark and the date order that the column's own cells prove, if they do.
    pub(crate) fn evident(&self) -> Convention {
        let ([point, comma], [dmy, mdy, _]) =
            (self.numbers.map(|numbers| numbers.count), self.dates.counts);
        let is_dotted = self.dates.dotted > 0 && self.dates.dotted == self.dates.ordered;
        Convention {
            mark: (point != comma && self.suffices(point.max(comma)))
                .then(|| DecimalMark::ALL[usize::from(comma > point)]),
            order: ((dmy != mdy || is_dotted) && self.suffices(dmy.max(mdy)))
                .then(|| DateOrder::ALL[usize::from(mdy > dmy)]),
        }
    }

    /// Returns how many cells must be of one type for the rest to count as strays.
    fn threshold(&self) -> u64 {
        let max_strays = (self.filled / STRAY_SHARE).max(1);
        majority(self.filled).max(self.filled.saturating_sub(max_strays))
    }

    /// Returns whether `count` cells of one type are enough to give the column that type.
    fn suffices(&self, count: u64) -> bool {
        !self.is_text && count >= self.threshold()
    }

    /// Returns how many cells are booleans. A pair of words other than `false` and `true` counts
    /// only if the column has both words and nothing else.
    fn booleans(&self) -> u64 {
        let is_whole_column = |&[no, yes]: &[u64; 2]| no > 0 && yes > 0 && no + yes == self.filled;
        if self.boolean_words.iter().any(is_whole_column) {
            self.filled
        } else {
            self.boolean_words[0].iter().sum()
        }
    }

    /// Guesses the column's type, given its `numbers` and its count of `dates` in the notation
    /// that has been chosen.
    fn guess(&self, numbers: &Numbers, dates: u64) -> ColumnType {
        let tally = Tally {
            numbers: numbers.count,
            booleans: self.booleans(),
            times: self.times,
            dates,
            timestamps: self.dates.timed,
        };
        let threshold = self.threshold();
        match tally.family(Thresholds { numbers: threshold, dates: threshold, others: threshold }) {
            Family::Number => numbers.narrowest(),
            Family::Boolean => ColumnType::Boolean,
            Family::Time => ColumnType::Time,
            Family::Date => ColumnType::Date,
            // Local times cannot share a column with times that have an offset.
            Family::Timestamp if self.dates.zoned == 0 || self.dates.zoned >= dates => {
                ColumnType::Timestamp
            }
            Family::Timestamp | Family::Text => ColumnType::Text,
        }
    }

    /// Chooses the column's kind, of the `wanted` type if the user gave one. For the notation, what
    /// the user has `given` comes first, then what the cells prove, and then what is `usual` in the
    /// file.
    pub(crate) fn decide(
        &self,
        wanted: Option<ColumnType>,
        given: Convention,
        usual: Convention,
    ) -> Result<Kind, Ambiguity> {
        let evident = self.evident();
        let mark = given.mark.or(evident.mark).or(usual.mark);
        let order = given.order.or(evident.order).or(usual.order);
        let numbers = self.numbers[mark.unwrap_or(DecimalMark::Point) as usize];
        let dates = self.dates.counts[order.unwrap_or(DateOrder::Dmy) as usize];
        let scale = i8::try_from(numbers.places).unwrap_or(i8::MAX).min(38);
        let wanted = match wanted {
            Some(wanted) => wanted,
            None if self.is_text => ColumnType::Text,
            None if self.filled == 0 => return Ok(Kind::Missing),
            None => self.guess(&numbers, dates),
        };
        let mark = || {
            mark.or((numbers.marked == 0).then_some(DecimalMark::Point))
                .ok_or(Ambiguity::DecimalMark)
        };
        let order = || {
            order
                .or((self.dates.ordered == 0).then_some(DateOrder::Ymd))
                .ok_or(Ambiguity::DateOrder)
        };
        Ok(match wanted {
            ColumnType::Text => Kind::Text,
            ColumnType::Boolean => Kind::Boolean,
            ColumnType::Integer => Kind::Integer(mark()?),
            ColumnType::Number => Kind::Float(mark()?),
            ColumnType::Decimal => Kind::Decimal(mark()?, scale),
            ColumnType::Time => Kind::Time,
            ColumnType::Date => Kind::Date(order()?),
            ColumnType::Timestamp => Kind::Timestamp {
                order: order()?,
                nanos: self.dates.with_nanos > 0,
                zoned: self.dates.zoned > 0,
            },
        })
    }
}

fn add(counts: &mut [u64], more: &[u64]) {
    counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
}

impl Numbers {
    fn of(number: &ParsedNumber<'_>) -> Self {
        let is_whole = number.fraction.is_none() && number.exponent.is_none();
        Self {
            count: 1,
            marked: (number.fraction.is_some() || matches!(number.separator, Some('.' | ',')))
                .into(),
            whole_digits: number.whole_digits(),
            places: number.places(),
            not_integers: (!is_whole || number.integer().is_none()).into(),
            not_floats: (!number.is_float()).into(),
            not_decimals: number.exponent.is_some().into(),
        }
    }

    fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.marked += other.marked;
        self.whole_digits = self.whole_digits.max(other.whole_digits);
        self.places = self.places.max(other.places);
        self.not_integers += other.not_integers;
        self.not_floats += other.not_floats;
        self.not_decimals += other.not_decimals;
    }

    /// Returns the first of integer, float and decimal that loses no digit, or else text.
    fn narrowest(&self) -> ColumnType {
        match (self.not_integers, self.not_floats, self.not_decimals) {
            (0, ..) => ColumnType::Integer,
            (_, 0, _) => ColumnType::Number,
            (.., 0) if self.whole_digits + self.places <= 38 => ColumnType::Decimal,
            _ => ColumnType::Text,
        }
    }
}

impl Dates {
    /// Counts `day`, and returns whether it is a valid date in any order.
    fn count(&mut self, day: &ParsedDate<'_>) -> bool {
        let valid = DateOrder::ALL.map(|order| u64::from(day.date(order).is_some()));
        if valid == [0; 3] {
            return false;
        }
        add(&mut self.counts, &valid);
        self.ordered += u64::from(day.needs_order());
        self.dotted += u64::from(day.needs_order() && day.is_dotted());
        if let Some(clock) = &day.clock {
            self.timed += 1;
            self.zoned += u64::from(clock.offset.is_some());
            self.with_nanos +=
                u64::from(!chrono::Timelike::nanosecond(&clock.time).is_multiple_of(1000));
        }
        true
    }
}
