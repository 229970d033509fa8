//! Variables with their values, as a user writes them: `x=5` or `a=[3, 1, 2]`.

use imp_base::Datum;

/// One name and its value.
pub fn parse(text: &str) -> Result<(String, Datum), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=INT, such as x=5")?;
    Ok((name.trim().to_owned(), datum(value)?))
}

/// An integer, or a list of them in square brackets.
pub fn datum(text: &str) -> Result<Datum, &'static str> {
    let integer = |text: &str| imp_integers::parse_decimal(text.trim());
    let Some(list) = text.trim().strip_prefix('[') else {
        return integer(text).map(Datum::Integer).ok_or("the value must be a decimal integer");
    };
    let list = list.strip_suffix(']').ok_or("an array ends with `]`, as in a=[3,1,2]")?;
    let elements = list.trim().split_terminator(',').map(integer).collect::<Option<_>>();
    elements.map(Datum::Array).ok_or("each element must be a decimal integer, as in a=[3,1,2]")
}

/// Splits `text` at each `separator` outside square brackets.
pub fn split(text: &str, separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_in_list = false;
    text.split(move |next| {
        is_in_list = next == '[' || (is_in_list && next != ']');
        !is_in_list && separator(next)
    })
}
