-- buffer.imp
type Producer: scalarset(3);
     Consumer: scalarset(3);
     Place: 0..3;
     Thread: record pc: 0..7; done: 0..SIZE; seen: Place; end;
var free, used: 0..4;
    head, tail: Place;
    total: 0..3 * SIZE * SIZE;
    ring: array [Place] of 0..SIZE;
    putting, taking: boolean;
    producers: array [Producer] of Thread;
    consumers: array [Consumer] of Thread;

startstate begin
  free := 4; clear used; clear head; clear tail; clear total; clear ring;
  clear putting; clear taking; clear producers; clear consumers;
end;

ruleset t: Producer do alias me: producers[t] do
  rule me.pc = 0 & me.done < SIZE & free > 0 ==> begin free := free - 1; me.pc := 1; end;
  rule me.pc = 1 & !putting ==> begin putting := true; me.pc := 2; end;
  rule me.pc = 2 ==> begin me.seen := tail; me.pc := 3; end;
  rule me.pc = 3 ==> begin ring[me.seen] := me.done + 1; me.seen := 0; me.pc := 4; end;
  rule me.pc = 4 ==> begin me.seen := tail; me.pc := 5; end;
  rule me.pc = 5 ==> begin tail := (me.seen + 1) % 4; me.seen := 0; me.pc := 6; end;
  rule me.pc = 6 ==> begin putting := false; me.pc := 7; end;
  rule me.pc = 7 ==> begin used := used + 1; me.done := me.done + 1; me.pc := 0; end;
end; end;

ruleset t: Consumer do alias me: consumers[t] do
  rule me.pc = 0 & me.done < SIZE & used > 0 ==> begin used := used - 1; me.pc := 1; end;
  rule me.pc = 1 & !taking ==> begin taking := true; me.pc := 2; end;
  rule me.pc = 2 ==> begin total := total + ring[head]; ring[head] := 0; me.pc := 3; end;
  rule me.pc = 3 ==> begin me.seen := head; me.pc := 4; end;
  rule me.pc = 4 ==> begin head := (me.seen + 1) % 4; me.seen := 0; me.pc := 5; end;
  rule me.pc = 5 ==> begin taking := false; me.pc := 6; end;
  rule me.pc = 6 ==> begin free := free + 1; me.done := me.done + 1; me.pc := 0; end;
end; end;
