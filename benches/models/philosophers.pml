/* philosophers.imp */
bit fork[SIZE];
byte eating;

active [SIZE] proctype philosopher() {
  byte first = (_pid == SIZE - 1 -> 0 : _pid), second = (_pid == SIZE - 1 -> _pid : _pid + 1);
  do
  :: d_step { fork[first] == 0; fork[first] = 1 };
     d_step { fork[second] == 0; fork[second] = 1 };
     eating++;
     eating--;
     fork[second] = 0;
     fork[first] = 0
  od
}

ltl progress { [] <> (eating > 0) }
