//! Comparisons with a `collator`, which may ignore case and accents.
//!
//! The evaluator's own needs ICU's tables, which are large. This one orders letters by Unicode's decomposition, and has
//! no locale's rules.

use std::sync::LazyLock;

use maplibre_expr::{Options, Value};
use serde_json::{Value as Json, json};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const COMPARE: &str = "compare-collated";

/// What the evaluator needs for the expressions of [`rewrite`].
pub(super) static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let mut options = Options::new();
    options.external(COMPARE, 4, |arguments, _| {
        Ok(Value::Number(match arguments {
            [Value::String(a), Value::String(b), case, accents] => {
                let key = |text: &str| key(text, *case == Value::Bool(true), *accents == Value::Bool(true));
                f64::from(key(a).cmp(&key(b)) as i8)
            }
            [a, b, ..] if a == b => 0.0,
            _ => f64::NAN,
        }))
    });
    options
});

/// What a text is ordered by: its letters, then its accents, and then its case, with small letters first.
fn key(text: &str, has_case: bool, has_accents: bool) -> (String, String, Vec<bool>) {
    let letters = || text.nfd().filter(|letter| !is_combining_mark(*letter));
    let small = letters().flat_map(char::to_uppercase).flat_map(char::to_lowercase);
    let accents = text.nfd().filter(|_| has_accents).map(|it| if is_combining_mark(it) { it } else { ' ' });
    (small.collect(), accents.collect(), letters().filter(|_| has_case).map(char::is_uppercase).collect())
}

/// Turns each comparison that has a collator into one with 0, and says whether there was any.
pub(super) fn rewrite(expression: &mut Json) -> bool {
    let has_inner = match &mut *expression {
        Json::Array(items) if items.first().is_some_and(|it| it != "literal") => {
            items.iter_mut().map(rewrite).filter(|it| *it).count()
        }
        Json::Object(options) => options.values_mut().map(rewrite).filter(|it| *it).count(),
        _ => 0,
    } > 0;
    let Some([operator, a, b, collator]) = expression.as_array().map(Vec::as_slice) else { return has_inner };
    if collator[0] != "collator" || !["==", "!=", "<", "<=", ">", ">="].iter().any(|it| operator == it) {
        return has_inner;
    }
    let [case, accents] = ["case-sensitive", "diacritic-sensitive"]
        .map(|key| collator[1].get(key).unwrap_or(&Json::Bool(false)));
    *expression = json!([operator, ["number", [COMPARE, a, b, case, accents]], 0]);
    true
}
