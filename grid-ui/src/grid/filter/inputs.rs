//! The controls for the operator and the operands of one filter condition.

use egui::{Response, Ui};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Condition, Operator, View};
use quadrille_query::Type;

use crate::controls::named_field;
use crate::grid::Scene;
use crate::menu;

fn kind(view: &View, column: &str) -> Type {
    view.schema().get(column).map_or(Type::Text, |column| column.kind)
}

/// Returns an empty condition on `column` with the column's first operator. If the condition
/// `is_additional` to another, the list of values is chosen only as a last resort.
pub(in crate::grid) fn empty_condition(
    view: &View,
    column: &str,
    is_additional: bool,
) -> Option<Condition> {
    let (mut condition, operators) =
        (Condition::new(view.schema().get(column)?), &view.definition(column)?.operators);
    condition.operator = *operators
        .iter()
        .find(|&&operator| !is_additional || operator != Operator::AnyOf)
        .or(operators.first())?;
    Some(condition)
}

/// Shows the combo box for a condition's operator. `number` is appended to its accessible name, to
/// distinguish it from others. Returns whether the user picked an operator.
pub(in crate::grid) fn operator(
    ui: &mut Ui,
    scene: &Scene<'_>,
    condition: &mut Condition,
    number: &str,
    width: f32,
) -> bool {
    let kind = kind(scene.view, &condition.column);
    let mut offered = scene
        .view
        .definition(&condition.column)
        .map(|definition| definition.operators.clone())
        .unwrap_or_default();
    offered.extend(Some(condition.operator).filter(|operator| !offered.contains(operator)));
    let options: Vec<_> =
        offered.into_iter().map(|operator| (operator, operator.label(kind))).collect();
    let picked = menu::choice(
        ui,
        &scene.theme,
        &format!("{}{number}", tr("operator")),
        width,
        &options,
        condition.operator,
    );
    picked.inspect(|&operator| condition.operator = operator).is_some()
}

/// Shows a text box of the given `width` for each operand of `condition`, and returns their
/// responses.
pub(in crate::grid) fn operands(
    ui: &mut Ui,
    view: &View,
    condition: &mut Condition,
    number: &str,
    width: f32,
) -> Vec<Response> {
    let example = match kind(view, &condition.column) {
        Type::Date => &format!(", {}", say!("such-as-example", example = "2024-03-20")),
        Type::Timestamp(_) => {
            &format!(", {}", say!("such-as-example", example = "2024-03-20 14:30"))
        }
        Type::Time => &format!(", {}", say!("such-as-example", example = "14:30")),
        Type::Duration => &format!(", {}", tr("in-seconds")),
        _ => "",
    };
    let roles = match condition.operator.operands() {
        0 => &[][..],
        1 => &[tr("value")],
        _ => &[tr("from"), tr("to")],
    };
    let each = roles.iter().zip(&mut condition.operands);
    each.map(|(role, operand)| {
        named_field(ui, operand, &format!("{role}{number}"), &format!("{role}{example}"), width)
    })
    .collect()
}

/// Returns the reason why `condition` is invalid, or `None` if it is valid or not yet filled in.
pub(in crate::grid) fn mistake(view: &View, condition: &Condition) -> Option<String> {
    condition
        .filter(view.schema())
        .err()
        .filter(|_| condition.is_complete())
        .map(|error| error.to_string())
}
