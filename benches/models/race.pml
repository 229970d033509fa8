/* workloads/race.imp. The read and the write of x are separate steps, as they are in IMP. */
byte x;

active [3] proctype adder() {
  byte i, seen;
  do
  :: i < SIZE -> seen = x; x = seen + 1; seen = 0; i++
  :: else -> break
  od
}
