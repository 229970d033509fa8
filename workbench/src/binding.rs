//! Variables with their values, as a user writes them: `x=5`, `b=true` or `a=[3, 1, 2]`.

use imp_base::{BigInt, Datum};

/// One name and its value.
pub fn parse(text: &str) -> Result<(String, Datum), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=INT, such as x=5")?;
    Ok((name.trim().to_owned(), datum(value)?))
}

pub fn integer(text: &str) -> Result<BigInt, &'static str> {
    imp_integers::parse_decimal(text.trim()).ok_or("it must be a decimal integer")
}

/// An integer, `true` or `false`, or a list of either sort in square brackets.
pub fn datum(text: &str) -> Result<Datum, &'static str> {
    let integer = |text| integer(text).ok();
    let truth = |text: &str| text.trim().parse::<bool>().ok();
    let Some(list) = text.trim().strip_prefix('[') else {
        let value = integer(text).map(Datum::Integer).or(truth(text).map(Datum::Boolean));
        return value.ok_or("the value must be a decimal integer, `true` or `false`");
    };
    let list = list.strip_suffix(']').ok_or("an array ends with `]`, as in a=[3,1,2]")?;
    let elements = || list.trim().split_terminator(',');
    let integers = elements().map(integer).collect::<Option<_>>().map(Datum::Array);
    let truths = || elements().map(|text| truth(text).map(BigInt::from)).collect::<Option<_>>();
    let array = integers.or_else(|| truths().map(Datum::Booleans));
    array
        .ok_or("each element must be a decimal integer, as in a=[3,1,2], or each `true` or `false`")
}

/// Splits `text` at each `separator` outside square brackets.
pub fn split(text: &str, separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_in_list = false;
    text.split(move |next| {
        is_in_list = next == '[' || (is_in_list && next != ']');
        !is_in_list && separator(next)
    })
}
