//! Parses numbers in the notations that people use, and converts them only where no digit is lost.

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub(crate) const ALL: [Self; 2] = [Self::Point, Self::Comma];

    pub(crate) fn byte(self) -> u8 {
        b".,"[self as usize]
    }

    pub(crate) fn other(self) -> Self {
        Self::ALL[1 - self as usize]
    }
}

/// The ways to write a negative number, as the text before and after its digits.
const NEGATIVES: [(&str, &str); 4] = [("-", ""), ("−", ""), ("(", ")"), ("", "-")];

/// A number split into its parts as it was written.
pub(crate) struct ParsedNumber<'a> {
    pub(super) negative: Option<(&'static str, &'static str)>,
    /// The whole part, including any thousands separators.
    whole: &'a str,
    pub(crate) separator: Option<char>,
    pub(crate) fraction: Option<&'a str>,
    pub(super) exponent: Option<i32>,
    /// Whether the text is a code and not a quantity, as `007`, `+4930` and `10.100.200.123` are.
    pub(crate) is_code: bool,
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> ParsedNumber<'a> {
    pub(crate) fn parse(text: &'a str, mark: DecimalMark) -> Option<Self> {
        let inside = |(before, after): (&str, &str)| text.strip_prefix(before)?.strip_suffix(after);
        let negative = NEGATIVES.into_iter().find(|&ends| inside(ends).is_some());
        let plus = text.strip_prefix('+');
        let rest = negative.and_then(inside).or(plus).unwrap_or(text);
        let (rest, exponent) = match rest.split_once(['e', 'E']) {
            Some((rest, exponent)) => (rest, Some(exponent.parse().ok()?)),
            None => (rest, None),
        };
        let (whole, fraction) = match rest.split_once(char::from(mark.byte())) {
            Some((whole, fraction)) => (whole, Some(fraction)),
            None => (rest, None),
        };
        let separator = whole.chars().find(|c| !c.is_ascii_digit());
        let is_valid = fraction.is_none_or(is_digits)
            && !(whole.is_empty() && fraction.is_none_or(str::is_empty))
            && separator.is_none_or(|separator| is_grouped(whole, separator, mark));
        let is_address = separator == Some('.')
            && fraction.is_none()
            && whole.split('.').count() == 4
            && whole.split('.').all(|part| part.parse::<u8>().is_ok());
        let is_code = is_address
            || (whole.len() > 1 && whole.starts_with('0'))
            || (plus.is_some() && fraction.is_none() && exponent.is_none());
        is_valid.then_some(Self { negative, whole, separator, fraction, exponent, is_code })
    }

    fn digits(&self) -> impl DoubleEndedIterator<Item = u8> {
        self.whole.bytes().filter(u8::is_ascii_digit).chain(self.fraction.unwrap_or("").bytes())
    }

    pub(crate) fn places(&self) -> usize {
        self.fraction.map_or(0, str::len)
    }

    pub(super) fn whole_digits(&self) -> usize {
        self.whole.bytes().filter(u8::is_ascii_digit).count()
    }

    /// Formats the number as Rust and JSON write it.
    pub(crate) fn plain(&self) -> String {
        let mut text = String::from(if self.negative.is_some() { "-" } else { "" });
        text.extend(self.whole.chars().filter(char::is_ascii_digit));
        text.extend(self.fraction.into_iter().flat_map(|fraction| [".", fraction]));
        text.extend(self.exponent.map(|exponent| format!("e{exponent}")));
        text
    }

    pub(super) fn nearest_float(&self) -> Option<f64> {
        self.plain().parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// Returns whether an `f64` can stand for the number. Programs print an `f64` with up to 17
    /// digits, so a longer number, or an integer too large to be exact, did not come from one.
    pub(super) fn is_float(&self) -> bool {
        let count = self.digits().count();
        if count <= 15 && self.exponent.is_none() {
            return true;
        }
        let zeros = self.digits().take_while(|&digit| digit == b'0').count()
            + self.digits().rev().take_while(|&digit| digit == b'0').count();
        let significant = count.saturating_sub(zeros);
        self.nearest_float().is_some_and(|value| match self.exponent {
            Some(_) => value != 0.0 || significant == 0,
            None => significant <= 15 || (significant <= 17 && value.abs() < 2f64.powi(53)),
        })
    }

    /// Returns the number multiplied by 10 to the power `scale`, if that is an integer of at most
    /// 38 digits.
    pub(crate) fn units(&self, scale: i8) -> Option<i128> {
        let mut units = self.digits().try_fold(0_i128, |units, digit| {
            units.checked_mul(10)?.checked_add((digit - b'0').into())
        })?;
        let shift = i64::from(scale) + i64::from(self.exponent.unwrap_or(0))
            - i64::try_from(self.places()).ok()?;
        let power = 10_i128.checked_pow(u32::try_from(shift.abs()).ok()?)?;
        units = if shift < 0 {
            (units % power == 0).then_some(units / power)?
        } else {
            units.checked_mul(power)?
        };
        (units < 10_i128.pow(38)).then_some(if self.negative.is_some() { -units } else { units })
    }

    pub(crate) fn integer(&self) -> Option<i64> {
        self.units(0)?.try_into().ok()
    }
}

/// Returns whether `separator` splits `whole` into groups of three digits or, as in India, into
/// twos before a last three.
fn is_grouped(whole: &str, separator: char, mark: DecimalMark) -> bool {
    let suits = matches!(separator, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’')
        || separator == char::from(mark.other().byte());
    let Some((first, rest)) = whole.split_once(separator) else { return false };
    let in_groups_of = |length: usize| {
        let mut groups = rest.rsplit(separator);
        (1..=length).contains(&first.len())
            && groups.next().is_some_and(|last| last.len() == 3)
            && groups.all(|group| group.len() == length)
    };
    suits
        && !first.starts_with('0')
        && whole.split(separator).all(is_digits)
        && (in_groups_of(3) || (separator == ',' && in_groups_of(2)))
}

/// Parses the words for NaN and infinity.
pub(super) fn not_finite(text: &str) -> Option<f64> {
    match text {
        "NaN" | "nan" => Some(f64::NAN),
        "inf" | "Inf" | "Infinity" | "+inf" | "+Inf" => Some(f64::INFINITY),
        "-inf" | "-Inf" | "-Infinity" => Some(f64::NEG_INFINITY),
        _ => None,
    }
}

/// A number in the most common form: an optional minus, digits, and optionally a decimal mark and
/// more digits.
#[derive(Clone, Copy)]
pub(crate) struct SimpleNumber {
    pub(super) is_negative: bool,
    pub(crate) digits: i64,
    pub(super) whole_digits: usize,
    pub(crate) places: usize,
}

impl SimpleNumber {
    #[inline]
    pub(crate) fn parse(text: &[u8], mark: u8) -> Option<Self> {
        let is_negative = text.first() == Some(&b'-');
        let text = &text[usize::from(is_negative)..];
        if text.len() > 18 || matches!(text, [b'0', b'0'..=b'9', ..]) {
            return None;
        }
        let (mut digits, mut whole_digits) = (0, text.len());
        for (at, &byte) in text.iter().enumerate() {
            if byte.is_ascii_digit() {
                digits = digits * 10 + i64::from(byte - b'0');
            } else if byte == mark && whole_digits == text.len() && at + 1 < text.len() {
                whole_digits = at;
            } else {
                return None;
            }
        }
        let places = text.len().saturating_sub(whole_digits + 1);
        (whole_digits > 0).then_some(Self { is_negative, digits, whole_digits, places })
    }

    /// Converts to the nearest `f64`, if the number has at most 15 digits. Both operands of the
    /// division are then exact, so its result is correctly rounded.
    #[inline]
    #[expect(clippy::cast_precision_loss, reason = "fifteen digits are exact")]
    pub(crate) fn float(self) -> Option<f64> {
        const POWERS: [f64; 15] =
            [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
        let magnitude = self.digits as f64 / POWERS.get(self.places)?;
        (self.whole_digits + self.places <= 15).then_some(if self.is_negative {
            -magnitude
        } else {
            magnitude
        })
    }

    /// Returns whether the number's decimal mark could also be a thousands separator, as in
    /// `1,234`.
    pub(super) fn is_ambiguous(self) -> bool {
        self.places == 3 && self.whole_digits <= 3 && self.digits >= 1000
    }
}
