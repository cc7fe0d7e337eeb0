//! Scattered robots form a circle while their leader heads for a goal. In each tick they agree on
//! their next positions. A robot holds only its own and that of the robot ahead of it.

mod team;

use dpf_core::{LocalProblem, Problem, Solver};
use dpf_prox::{Matrix, QuadraticProgram};
use std::f64::consts::TAU;
use team::{Result, Team};

const TICKS: u64 = 24;
const RADIUS: f64 = 3.0;
const GOAL: [f64; 2] = [10.0, 4.0];
/// The farthest that a robot moves in a tick, along each axis.
const SPEED: f64 = 1.0;
/// The weight of a squared move, beside 1 for a squared error in the formation.
const EFFORT: f64 = 0.01;

struct Robot {
    node: usize,
    position: [f64; 2],
    /// Where the robot ahead should be, seen from this one.
    spacing: [f64; 2],
    /// The weight of the squared distance to the goal, which only the leader knows.
    ambition: f64,
}

fn names(node: usize) -> [String; 2] {
    [format!("x{node}"), format!("y{node}")]
}

impl Robot {
    fn new(node: usize, robots: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(node as u64);
        let [own, ahead] = [node, node + 1].map(|place| TAU * place as f64 / robots as f64);
        Self {
            node,
            position: [(); 2].map(|()| 10.0 * random.f64() - 5.0),
            spacing: [f64::cos, f64::sin].map(|axis| RADIUS * (axis(ahead) - axis(own))),
            ambition: f64::from(node == 0),
        }
    }

    /// `½‖ahead − own − spacing‖² + ½·EFFORT·‖own − position‖² + ½·ambition·‖own − GOAL‖²`.
    fn problem(&self, robots: usize) -> LocalProblem {
        let p = Matrix::from_fn(4, 4, |i, j| match (i, j) {
            (0, 0) | (1, 1) => 1.0 + EFFORT + self.ambition,
            (2, 2) | (3, 3) => 1.0,
            _ => -f64::from(i.abs_diff(j) == 2),
        });
        let own_position = Matrix::from_fn(2, 4, |i, j| f64::from(i == j));
        let variables = [names(self.node), names((self.node + 1) % robots)].concat();
        let [lower, upper] = self.reach();
        LocalProblem::quadratic(variables, p, self.linear(), own_position, lower, upper)
    }

    fn linear(&self) -> [f64; 4] {
        let own = |k: usize| self.spacing[k] - EFFORT * self.position[k] - self.ambition * GOAL[k];
        [own(0), own(1), -self.spacing[0], -self.spacing[1]]
    }

    fn reach(&self) -> [[f64; 2]; 2] {
        [-SPEED, SPEED].map(|step| self.position.map(|now| now + step))
    }
}

fn form(mut team: Team<'_>) -> Result<()> {
    let count = team.agents();
    let mut robots: Vec<Robot> = team.hosted.clone().map(|node| Robot::new(node, count)).collect();
    let mut problem = Problem::named();
    for robot in &robots {
        problem.add_local(robot.problem(count))?;
    }
    let (mut solver, mut iterations) = (Solver::new(problem), Vec::new());
    for tick in 0..TICKS {
        let solution = team.solve(tick, &mut solver)?;
        iterations.push(solution.iterations);
        for (agent, robot) in robots.iter_mut().enumerate() {
            robot.position = names(robot.node).map(|name| solution.values[&name]);
            let [lower, upper] = robot.reach();
            solver.problem_mut().change(agent, |f: &mut QuadraticProgram| {
                f.set_linear(robot.linear())?;
                f.set_bounds(lower, upper)
            })?;
        }
    }
    for Robot { node, position: [x, y], .. } in robots {
        let radius = (x + RADIUS - GOAL[0]).hypot(y - GOAL[1]);
        println!("robot {node} is at ({x:.2}, {y:.2}), {radius:.3} from the centre");
    }
    if team.hosted.start == 0 {
        println!("iterations in each tick: {iterations:?}");
    }
    Ok(())
}

fn main() -> Result<()> {
    team::gather(8, form)
}
