//! The helpers for input and output. A failure of the stream becomes the pause that ends the stay.

use imp_base::stop::Stop;
use imp_integers::View;
use imp_machine::{Integer, Machine, Pause};

use super::Context;

impl Context<'_, '_, '_> {
    fn keep_failure(&mut self, result: Result<(), Stop>) -> i64 {
        self.pause = result.err().map(Pause::from);
        self.pause.is_none().into()
    }
}

/// An integer that does not suit is left for the stepper, which reads it next.
pub extern "C" fn read(context: &mut Context<'_, '_, '_>, to: &mut Integer, width: u8) -> i64 {
    let Machine { options, console, module, arithmetic, unread, .. } = context.machine;
    let has_room = arithmetic.calculator.budget().check(0).map_err(Stop::from);
    let value = match has_room.and_then(|()| Integer::read(console, options)) {
        Ok(value) => value,
        Err(stop) => return context.keep_failure(Err(stop)),
    };
    if value.width() > width || module.naturals && value.view().compare(View::Word(0)).is_lt() {
        *unread = Some(value);
        return 0;
    }
    *to = value;
    1
}

pub extern "C" fn print_word(
    context: &mut Context<'_, '_, '_>,
    word: i64,
    ends_line: usize,
) -> i64 {
    let written =
        context.machine.console.write_item(itoa::Buffer::new().format(word), &"\n"[..ends_line]);
    context.keep_failure(written)
}

pub extern "C" fn print_big(
    context: &mut Context<'_, '_, '_>,
    from: &Integer,
    ends_line: usize,
) -> i64 {
    let View::Big(big) = from.view() else { return print_word(context, from.word, ends_line) };
    // The stepper first hands on the output so far.
    if big.is_slow_to_print() {
        return 0;
    }
    let digits = big.to_decimal(&context.machine.arithmetic.interrupt).map_err(Stop::from);
    let written =
        digits.and_then(|digits| context.machine.console.write_item(&digits, &"\n"[..ends_line]));
    context.keep_failure(written)
}

pub extern "C" fn print_text(context: &mut Context<'_, '_, '_>, text: usize) -> i64 {
    let Machine { options, console, module, .. } = context.machine;
    let checked = options.interrupt.check().map_err(Stop::from);
    let written = checked.and_then(|()| console.write_item(&module.texts[text], ""));
    context.keep_failure(written)
}
