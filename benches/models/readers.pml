/* readers.imp */
bit counting, busy;
byte count, reading, writing;

active [SIZE] proctype reader() {
  byte seen;
  do
  :: d_step { counting == 0; counting = 1 };
     seen = count; count = seen + 1; seen = 0;
     if
     :: count == 1 -> d_step { busy == 0; busy = 1 }
     :: else
     fi;
     counting = 0;
     d_step { reading++; assert(writing == 0) };
     reading--;
     d_step { counting == 0; counting = 1 };
     seen = count; count = seen - 1; seen = 0;
     if
     :: count == 0 -> busy = 0
     :: else
     fi;
     counting = 0
  od
}

active [2] proctype writer() {
  do
  :: d_step { busy == 0; busy = 1 };
     d_step { writing++; assert(writing == 1 && reading == 0) };
     writing--;
     busy = 0
  od
}
