//! Random programs with every cone, each variable, row, total and cost in units of its own. Clarabel
//! solves them pooled, in their natural units.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use dpf_core::{Diagnosis, LocalProblem, Problem, Settings, Solution, Solver, Stage, Status};
use dpf_graph::Graph;
use dpf_prox::{Cone, ConicProgram, Matrix};
use fastrand::Rng;

const VARIABLES: usize = 11;
/// The variable along which the cost may fall for ever.
const RAY: usize = VARIABLES - 1;

type Row = [f64; VARIABLES];

fn dot(a: &Row, x: &Row) -> f64 {
    a.iter().zip(x).map(|(a, x)| a * x).sum()
}

fn single(j: usize, a: f64) -> Row {
    std::array::from_fn(|k| if k == j { a } else { 0.0 })
}

/// `½(root·x)² + q·x`, with `b − a·x` in each cone.
#[derive(Default)]
struct Part {
    root: Row,
    q: Row,
    cones: Vec<(Cone, Vec<(Row, f64)>)>,
    share: Row,
}

impl Part {
    fn at_most(&mut self, a: Row, b: f64) {
        self.cones.push((Cone::Nonnegative(1), vec![(a, b)]));
    }

    /// A part that `point` meets.
    fn around(rng: &mut Rng, point: &Row, is_linear: bool, kinds: usize) -> Self {
        let (mut part, own) = (Self::default(), rng.choose_multiple(0..RAY, 4));
        let terms = |rng: &mut Rng| {
            let mut row = [0.0; VARIABLES];
            for &j in rng.choose_multiple(&own, 2) {
                row[j] = (0.1 + 2.0 * rng.f64()) * if rng.bool() { 1.0 } else { -1.0 };
            }
            row
        };
        for &j in &own {
            part.q[j] = 1.5 * rng.f64() - 0.5;
            part.at_most(single(j, 1.0), 3.0);
            part.at_most(single(j, -1.0), 0.0);
        }
        for _ in 0..2 {
            let (u, v, slack) = (0.5 + rng.f64(), 0.5 + rng.f64(), 0.05 + rng.f64() / 2.0);
            let alpha = 0.1 + 0.8 * rng.f64();
            let (cone, inside) = match rng.usize(..if is_linear { 3 } else { kinds }) {
                0 => (Cone::Zero(1), vec![0.0]),
                1 | 2 => (Cone::Nonnegative(1), vec![slack]),
                3 => (Cone::SecondOrder(3), vec![u.hypot(v) + slack, u, -v]),
                4 => (Cone::Exponential, vec![u - 1.0, v, v * ((u - 1.0) / v).exp() + slack]),
                _ => (Cone::Power(alpha), vec![u + slack, v, u.powf(alpha) * v.powf(1.0 - alpha)]),
            };
            let row = |level: f64| Some(terms(rng)).map(|a| (a, level + dot(&a, point)));
            part.cones.push((cone, inside.into_iter().filter_map(row).collect()));
        }
        part.root = if is_linear || rng.bool() { part.root } else { terms(rng) };
        part.share = terms(rng);
        part
    }

    fn rows(&self) -> impl Iterator<Item = &(Row, f64)> {
        self.cones.iter().flat_map(|cone| &cone.1)
    }

    /// How far `x` is from meeting the constraints.
    fn miss(&self, x: &Row) -> f64 {
        let miss = |(cone, rows): &(Cone, Vec<(Row, f64)>)| {
            let s = Vec::from_iter(rows.iter().map(|(a, b)| b - dot(a, x)));
            // The curved cones are steep at their edges, so they are tried a little further inside.
            let [first, second] = [0, 1].map(|i| s.get(i).map_or(0.0, |s| s + TOLERANCE));
            match cone {
                Cone::Zero(_) => s[0].abs(),
                Cone::SecondOrder(_) => s[1].hypot(s[2]) - s[0],
                Cone::Exponential if second > 0.0 => {
                    second * ((s[0] - TOLERANCE) / second).exp() - s[2]
                }
                Cone::Power(alpha) if first.min(second) >= 0.0 => {
                    s[2].abs() - first.powf(*alpha) * second.powf(1.0 - alpha)
                }
                Cone::Nonnegative(_) => -s[0],
                _ => f64::INFINITY,
            }
        };
        self.cones.iter().map(miss).fold(0.0, f64::max)
    }

    fn in_units(&self, units: &Row, [money, budget]: [f64; 2], draw: &mut Draw) -> LocalProblem {
        let is_held = |&j: &usize| self.q[j] != 0.0 || self.rows().any(|row| row.0[j] != 0.0);
        let own = Vec::from_iter((0..VARIABLES).filter(is_held));
        let scaled =
            |row: &Row, by: f64| Vec::from_iter(own.iter().map(|&j| by * row[j] * units[j]));
        let (root, mut a, mut b) = (scaled(&self.root, 1.0), Vec::new(), Vec::new());
        for (_, rows) in &self.cones {
            let unit = draw.unit();
            a.extend(rows.iter().flat_map(|row| scaled(&row.0, unit)));
            b.extend(rows.iter().map(|row| unit * row.1));
        }
        let p = Matrix::from_fn(own.len(), own.len(), |i, j| money * root[i] * root[j]);
        let (a, cones) = (Matrix::new(b.len(), own.len(), a), self.cones.iter().map(|it| it.0));
        let f = ConicProgram::new(p, scaled(&self.q, money), a.unwrap(), b, cones).unwrap();
        let names = own.iter().map(usize::to_string);
        let terms = names.clone().zip(scaled(&self.share, budget)).filter(|term| term.1 != 0.0);
        terms.fold(LocalProblem::new(names, f), |it, (name, a)| it.share("budget", name, a))
    }
}

struct Draw {
    rng: Rng,
    decades: f64,
}

impl Draw {
    fn unit(&mut self) -> f64 {
        10f64.powf(self.decades * (2.0 * self.rng.f64() - 1.0))
    }
}

const TOLERANCE: f64 = 1e-4;

struct Case {
    parts: Vec<Part>,
    /// The total's row and its upper bound, which it equals or not.
    total: (Row, f64, bool),
    links: Vec<(usize, usize)>,
}

impl Case {
    /// The finish gets only the cones that it takes.
    fn new(seed: u64, finish: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (point, is_linear) = (std::array::from_fn(|_| 1.0 + rng.f64()), rng.usize(..4) == 0);
        let count = rng.usize(2..7);
        let mut parts = Vec::from_iter(
            (0..count)
                .map(|_| Part::around(&mut rng, &point, is_linear, if finish { 4 } else { 6 })),
        );
        let pair = |j: usize, a: f64, b: f64| {
            let mut row = single(0, a);
            row[j] = b;
            row
        };
        if seed % 10 == 8 {
            parts[0].at_most(pair(1, 1.0, 1.0), 1.0);
            parts[count - 1].at_most(pair(1, -1.0, -1.0), -1.2);
        } else if seed % 10 == 9 {
            parts[0].q[RAY] = -1.0;
            parts[count - 1].at_most(pair(RAY, 1.0, -1.0), 0.0);
        }
        let total = std::array::from_fn(|j| parts.iter().map(|part| part.share[j]).sum());
        let mut links = Vec::from_iter((1..count).map(|agent| (rng.usize(..agent), agent)));
        links.extend(Some((0, count - 1)).filter(|link| rng.bool() && !links.contains(link)));
        Self { parts, total: (total, dot(&total, &point), rng.bool()), links }
    }

    /// The same set, but each variable keeps its bounds only at its first holder, and all holders add
    /// some that are `far` off.
    fn loosened(mut self, far: f64) -> Self {
        let mut is_bounded = [false; RAY];
        for part in &mut self.parts {
            for j in Vec::from_iter((0..RAY).filter(|&j| part.q[j] != 0.0)) {
                if std::mem::replace(&mut is_bounded[j], true) {
                    let bounds = [(single(j, 1.0), 3.0), (single(j, -1.0), 0.0)];
                    part.cones.retain(|cone| !bounds.contains(&cone.1[0]));
                }
                [1.0, -1.0].into_iter().for_each(|sign| part.at_most(single(j, sign), far));
            }
        }
        self
    }

    fn cost(&self, x: &Row) -> f64 {
        self.parts.iter().map(|part| dot(&part.root, x).powi(2) / 2.0 + dot(&part.q, x)).sum()
    }

    /// Clarabel's verdict and least cost.
    fn pooled(&self) -> (SolverStatus, f64) {
        let sum = |term: &dyn Fn(&Part) -> f64| self.parts.iter().map(term).sum::<f64>();
        let upper =
            |i: usize, j: usize| if i <= j { sum(&|it| it.root[i] * it.root[j]) } else { 0.0 };
        let p: [Row; VARIABLES] = std::array::from_fn(|i| std::array::from_fn(|j| upper(i, j)));
        let q: Row = std::array::from_fn(|j| sum(&|part| part.q[j]));
        let (row, bound, is_fixed) = self.total;
        let rows = self.parts.iter().flat_map(Part::rows).copied().chain([(row, bound)]);
        let (a, b): (Vec<Row>, Vec<f64>) = rows.unzip();
        let own = self.parts.iter().flat_map(|part| &part.cones).map(|cone| cone.0);
        let cones = own.chain([if is_fixed { Cone::Zero(1) } else { Cone::Nonnegative(1) }]);
        let cones = Vec::from_iter(cones.map(|cone| match cone {
            Cone::Zero(rows) => SupportedConeT::ZeroConeT(rows),
            Cone::SecondOrder(rows) => SupportedConeT::SecondOrderConeT(rows),
            Cone::Exponential => SupportedConeT::ExponentialConeT(),
            Cone::Power(alpha) => SupportedConeT::PowerConeT(alpha),
            other => SupportedConeT::NonnegativeConeT(other.rows()),
        }));
        let (p, a) = (CscMatrix::from(&p), CscMatrix::from(&a));
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut solver = DefaultSolver::new(&p, &q, &a, &b, &cones, settings).unwrap();
        solver.solve();
        (solver.solution.status, solver.solution.obj_val)
    }

    /// The solution, and its point in the natural units.
    fn solve(&self, mut draw: Draw, finish: bool) -> (Solution, Row) {
        let (units, [money, budget]) =
            (std::array::from_fn(|_| draw.unit()), [(); 2].map(|()| draw.unit()));
        let mut problem = Problem::named();
        for part in &self.parts {
            problem.add_local(part.in_units(&units, [money, budget], &mut draw)).unwrap();
        }
        let (_, bound, is_fixed) = self.total;
        let lower = if is_fixed { budget * bound } else { f64::NEG_INFINITY };
        problem.set_total("budget", lower, budget * bound).unwrap();
        let mut settings = Settings::default();
        (settings.max_iterations, settings.threads) = (5000, Some(1));
        let graph = Graph::new(self.parts.len(), self.links.clone()).unwrap();
        let solution =
            Solver::new(problem).settings(settings).finish(finish).solve(&graph).unwrap();
        let value = |j: usize| solution.values.get(&j.to_string()).map_or(0.0, |x| x * units[j]);
        let x = std::array::from_fn(value);
        (solution, x)
    }
}

/// Panics at a wrong verdict, and returns the seeds that got none, or that the finish left to ADMM.
fn unfinished(
    seeds: impl Iterator<Item = u64>,
    finish: bool,
    solve: impl Fn(Case, u64) -> (Solution, Row),
) -> Vec<u64> {
    let (mut wrong, mut unfinished) = (Vec::new(), Vec::new());
    for seed in seeds {
        let (case, (solution, x)) = (Case::new(seed, finish), solve(Case::new(seed, finish), seed));
        let ((status, least), (row, bound, is_fixed)) = (case.pooled(), case.total);
        let over = dot(&row, &x) - bound;
        let misses = case.parts.iter().map(|part| part.miss(&x));
        let miss = misses.fold(if is_fixed { over.abs() } else { over }, f64::max);
        let is_right = match (solution.status, solution.diagnosis) {
            (Status::Converged, _) => {
                matches!(status, SolverStatus::Solved | SolverStatus::AlmostSolved)
                    && miss < TOLERANCE
                    && (case.cost(&x) - least).abs() < TOLERANCE * (1.0 + least.abs())
            }
            (_, Some(Diagnosis::Infeasible)) => seed % 10 == 8,
            (_, Some(Diagnosis::Unbounded)) => seed % 10 == 9,
            _ => {
                unfinished.push(seed);
                continue;
            }
        };
        if finish && solution.stages.last().is_some_and(|it| it.stage != Stage::InteriorPoint) {
            unfinished.push(seed);
        }
        if !is_right {
            wrong.push((seed, solution.status, status, miss, case.cost(&x) - least));
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
    unfinished
}

fn draw(seed: u64, decades: f64) -> Draw {
    Draw { rng: Rng::with_seed(!seed), decades }
}

/// At most 3% of the runs may give no verdict. The finish may leave 1% to ADMM.
fn try_programs(seeds: impl Iterator<Item = u64> + Clone, finish: bool) {
    let count = seeds.clone().count();
    let unfinished = unfinished(seeds, finish, |case, seed| {
        case.solve(draw(seed, [6.0, 3.0, 6.0, 0.0][(seed / 10 % 4) as usize]), finish)
    });
    println!("{} unfinished of {count}: {unfinished:?}", unfinished.len());
    assert!(unfinished.len() <= if finish { 1 } else { 3 } * count / 100, "{unfinished:?}");
}

#[test]
fn a_bound_that_stands_for_none_changes_nothing() {
    for (finish, far) in [(true, 1e6), (true, 5e9), (true, 3e15), (false, 1e9), (false, 3e15)] {
        let solve = |case: Case, seed| case.loosened(far).solve(draw(seed, 0.0), finish);
        let unfinished = unfinished(0..if finish { 100 } else { 35 }, finish, solve);
        assert!(unfinished.len() <= 1, "{finish} {far:e}: {unfinished:?}");
    }
}

#[test]
fn no_loose_bound_in_any_units_hides_an_error() {
    for (finish, far, count) in [(true, 3.3e7, 100), (true, 7.7e10, 100), (false, 7.7e10, 15)] {
        unfinished(0..count, finish, |case, seed| {
            case.loosened(far).solve(draw(seed, 3.0), finish)
        });
    }
}

#[test]
fn random_programs_end_rightly_in_any_units() {
    // The last ends on the edge of an exponential cone, where a prox is slow to settle.
    try_programs((0..200).chain([9031]), false);
    try_programs(0..600, true);
}

#[test]
#[ignore = "takes minutes"]
fn ten_thousand_programs_end_rightly_in_any_units() {
    try_programs(0..10_000, false);
}

#[test]
#[ignore = "takes a minute"]
fn ten_thousand_programs_are_finished_rightly_in_any_units() {
    try_programs(0..10_000, true);
}
