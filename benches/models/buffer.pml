/* buffer.imp */
byte free = 4, used, head, tail, total, ring[4];
bit putting, taking;

active [3] proctype producer() {
  byte item = 1, seen;
  do
  :: item <= SIZE ->
     d_step { free > 0; free-- };
     d_step { putting == 0; putting = 1 };
     seen = tail; ring[seen] = item; seen = 0;
     seen = tail; tail = (seen + 1) % 4; seen = 0;
     putting = 0;
     used++; item++
  :: else -> break
  od
}

active [3] proctype consumer() {
  byte taken, seen;
  do
  :: taken < SIZE ->
     d_step { used > 0; used-- };
     d_step { taking == 0; taking = 1 };
     d_step { total = total + ring[head]; ring[head] = 0 };
     seen = head; head = (seen + 1) % 4; seen = 0;
     taking = 0;
     free++; taken++
  :: else -> break
  od
}
