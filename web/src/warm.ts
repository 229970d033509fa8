// A browser compiles each part of the toolchain when it is first used, for all workers at once.
// Using the compiler of hot regions here spares the user's first long run that wait.

import { Client } from "./client";
import { whole } from "./modules";
import { blankWork } from "./work";

const program = `int s, a[9];
int f(int n) { if (n < 2) return n; return f(n - 1) + 1; }
for (int i = 0; i < 9; i++) {
  for (int j = 0; j < i; j++) { if (a[j] % 3 == 1) s += a[j] * i; else s -= j; }
  a[i] = f(i);
}`;

export async function warmUp(): Promise<void> {
  const client = new Client();
  try {
    await whole();
    await client.ask({ ...blankWork, program, flags: "--engine native" }, { job: "run" });
  } catch {
    // A job that needs what has not loaded tries again, and reports it.
  }
  client.close();
}
