/* filter.imp */
byte inside, level[SIZE], victim[SIZE];

active [SIZE] proctype competitor() {
  byte at, other;
  do
  :: at = 1;
     do
     :: at < SIZE ->
        level[_pid] = at;
        victim[at] = _pid;
        do
        :: other < SIZE && other != _pid -> level[other] < at || victim[at] != _pid; other++
        :: other == _pid -> other++
        :: else -> other = 0; break
        od;
        at++
     :: else -> at = 0; break
     od;
     atomic { inside++; assert(inside == 1) };
     inside--;
     level[_pid] = 0
  od
}

#ifdef PROPERTY
ltl served { [] (level[0] == 1 -> <> (level[0] == 0)) }
#endif
