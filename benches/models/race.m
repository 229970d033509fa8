-- workloads/race.imp. The read and the write of x are separate rules, as they are in IMP.
type Thread: scalarset(3);
var x: 0..3 * SIZE;
    threads: array [Thread] of record i: 0..SIZE; seen: -1..3 * SIZE; end;

startstate begin
  x := 0;
  for t: Thread do threads[t].i := 0; threads[t].seen := -1; end;
end;

ruleset t: Thread do alias me: threads[t] do
  rule "read" me.i < SIZE & me.seen < 0 ==> begin me.seen := x; end;
  rule "write" me.seen >= 0 ==> begin x := me.seen + 1; me.seen := -1; me.i := me.i + 1; end;
end; end;
