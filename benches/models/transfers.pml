/* transfers.imp. Each read and each write of an account is one step, as it is in IMP. */
short a = 2, b = 1, c;

inline transfer(from, to) {
  byte i;
  short seen;
  do
  :: i < SIZE ->
     if
     :: from > 0 -> seen = from; from = seen - 1; seen = 0; seen = to; to = seen + 1; seen = 0
     :: else
     fi;
     i++
  :: else -> break
  od
}

active proctype first() { transfer(a, b) }
active proctype second() { transfer(b, c) }
active proctype third() { transfer(c, a) }
