/* tickets.imp. Promela blocks where IMP spins, which spares SPIN the cycles. */
byte x, issued, served;

active [4] proctype customer() {
  byte i, ticket, seen;
  do
  :: i < SIZE ->
     d_step { issued++; ticket = issued };
     served == ticket - 1;
     seen = x; x = seen + 1; seen = 0;
     served = ticket; ticket = 0; i++
  :: else -> break
  od
}
