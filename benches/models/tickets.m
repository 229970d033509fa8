-- tickets.imp. A rule is disabled where IMP spins.
type Thread: scalarset(4);
     Count: 0..4 * SIZE;
var x, issued, served: Count;
    threads: array [Thread] of record pc: 0..4; i: 0..SIZE; ticket, seen: Count; end;

startstate begin clear x; clear issued; clear served; clear threads; end;

ruleset t: Thread do alias me: threads[t] do
  rule "take" me.pc = 0 & me.i < SIZE ==> begin issued := issued + 1; me.ticket := issued; me.pc := 1; end;
  rule "wait" me.pc = 1 & served = me.ticket - 1 ==> begin me.pc := 2; end;
  rule "read" me.pc = 2 ==> begin me.seen := x; me.pc := 3; end;
  rule "write" me.pc = 3 ==> begin x := me.seen + 1; me.seen := 0; me.pc := 4; end;
  rule "leave" me.pc = 4 ==> begin served := me.ticket; me.ticket := 0; me.i := me.i + 1; me.pc := 0; end;
end; end;
