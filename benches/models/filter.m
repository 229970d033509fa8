-- filter.imp
type Thread: 0..SIZE - 1;
var inside: 0..SIZE;
    level, victim: array [Thread] of Thread;
    threads: array [Thread] of record pc: 0..5; at: 1..SIZE; other: 0..SIZE; end;

startstate begin clear inside; clear level; clear victim; clear threads; end;

ruleset t: Thread do alias me: threads[t] do
  rule "climb" me.pc = 0 ==> begin level[t] := me.at; me.pc := 1; end;
  rule "yield" me.pc = 1 ==> begin victim[me.at] := t; me.other := t = 0 ? 1 : 0; me.pc := 2; end;
  rule "pass" me.pc = 2 & (level[me.other] < me.at | victim[me.at] != t) ==> begin
    me.other := me.other + (me.other + 1 = t ? 2 : 1);
    if me.other = SIZE then me.other := 0; me.at := me.at + 1; me.pc := me.at = SIZE ? 3 : 0; end;
  end;
  rule "enter" me.pc = 3 ==> begin inside := inside + 1; assert inside = 1; me.at := 1; me.pc := 4; end;
  rule "leave" me.pc = 4 ==> begin inside := inside - 1; me.pc := 5; end;
  rule "release" me.pc = 5 ==> begin level[t] := 0; me.pc := 0; end;
end; end;
