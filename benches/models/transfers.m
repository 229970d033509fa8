-- transfers.imp. Each read and each write of an account is one rule.
type Thread: 0..2;
     Money: -3 * SIZE..3 * SIZE + 3;
var accounts: array [Thread] of Money;
    threads: array [Thread] of record pc: 0..4; i: 0..SIZE; seen: Money; end;

startstate begin
  for t: Thread do accounts[t] := 2 - t; threads[t].pc := 0; threads[t].i := 0; threads[t].seen := 0; end;
end;

ruleset t: Thread do alias me: threads[t]; from: accounts[t]; into: accounts[(t + 1) % 3] do
  rule "test" me.pc = 0 & me.i < SIZE ==> begin if from > 0 then me.pc := 1; else me.i := me.i + 1; end; end;
  rule "read from" me.pc = 1 ==> begin me.seen := from; me.pc := 2; end;
  rule "write from" me.pc = 2 ==> begin from := me.seen - 1; me.seen := 0; me.pc := 3; end;
  rule "read into" me.pc = 3 ==> begin me.seen := into; me.pc := 4; end;
  rule "write into" me.pc = 4 ==> begin into := me.seen + 1; me.seen := 0; me.i := me.i + 1; me.pc := 0; end;
end; end;
