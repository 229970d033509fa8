//! Each operation on big integers, at each length, against GMP.

use anyhow::Result;
use imp_benches::Language;

use crate::Bench;
use crate::peer::GMP;
use crate::report::{Report, cell};

const LIMBS: [usize; 12] = [2, 4, 8, 16, 50, 200, 1000, 3000, 9000, 33_000, 70_000, 200_000];

/// A name, a statement in IMP and in C, and about how many products of `a` and `b` it is worth.
/// Both have the given length, and `wide` twice that.
const OPERATIONS: [(&str, &str, &str, f64); 5] = [
    ("`*`", "c = a * b;", "mpz_mul(c, a, b);", 1.0),
    ("`/`", "c = wide / b;", "mpz_tdiv_q(c, wide, b);", 2.0),
    ("`%`", "c = wide % b;", "mpz_tdiv_r(c, wide, b);", 2.0),
    ("read", "c = read();", "mpz_inp_str(c, stdin, 10);", 8.0),
    ("print", r#"print(a, "\n");"#, r"mpz_out_str(stdout, 10, a); putchar('\n');", 8.0),
];

/// The operands change in each round, so that the operation cannot be moved out of the loop.
const IMP: &str = r#"int rounds = read(), a = read(), b = read(), wide = a * a, c;
for (int i = 0; i < rounds; i += 1) { STATEMENT a += 1; b += 1; wide += 1; }
print(c % 1000000007, "\n");
"#;

const C: &str = r#"#include <stdio.h>
#include <gmp.h>
int main(void) {
  long rounds;
  mpz_t a, b, wide, c;
  mpz_inits(a, b, wide, c, NULL);
  if (gmp_scanf("%ld %Zd %Zd", &rounds, a, b) != 3) return 1;
  mpz_mul(wide, a, a);
  for (long i = 0; i < rounds; i++) { STATEMENT mpz_add_ui(a, a, 1); mpz_add_ui(b, b, 1); mpz_add_ui(wide, wide, 1); }
  printf("%lu\n", mpz_tdiv_ui(c, 1000000007));
}
"#;

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    if GMP.version(bench).is_none() {
        return Ok(());
    }
    let mut rows: Vec<_> = LIMBS.iter().map(|limbs| vec![limbs.to_string()]).collect();
    for (name, statement, in_c, weight) in OPERATIONS {
        eprintln!("limbs: {name}");
        let ours = bench.imp_run("limbs", &IMP.replace("STATEMENT", statement))?;
        let theirs = GMP.launch(bench, "limbs", Language::Gmp, &C.replace("STATEMENT", in_c))?;
        for (row, limbs) in rows.iter_mut().zip(LIMBS) {
            let rounds = (4e7 / weight / ((limbs as f64).powf(1.35) + 4.0)).max(4.0) as usize;
            let numbers = 2 + if statement.contains("read") { rounds } else { 0 };
            let input = bench
                .write("limbs.in", &format!("{rounds}\n{}", random_numbers(numbers, limbs)))?;
            let theirs = theirs.clone().reading(input.clone());
            let ours = ours.clone().reading(input).answering(theirs.output()?.trim());
            let times = bench.race(&[ours, theirs])?;
            row.push(cell(Some(times[0] / times[1]), "×"));
        }
    }
    let header: Vec<_> = ["Limbs"].into_iter().chain(OPERATIONS.map(|(name, ..)| name)).collect();
    let note = "The time of `imp run`, over that of GMP. A dividend is twice the given length.";
    report.table("Big operations", note, &header, &rows);
    Ok(())
}

fn random_numbers(count: usize, limbs: usize) -> String {
    let (mut random, digits) =
        (fastrand::Rng::with_seed(1), (limbs as f64 * 64.0 * std::f64::consts::LOG10_2) as usize);
    let number = |_| (0..digits).map(|_| random.char('1'..='9')).chain(['\n']).collect::<String>();
    (0..count).map(number).collect()
}
