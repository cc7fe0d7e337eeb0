//! Decides what each column of a file is for.

use crate::derived::{Derivation, Needs, selection};
use crate::header::Header;
use crate::missing_words::MissingWords;
use crate::role::{Kind, Role, Side};
use crate::schema::ModelColumn;
use crate::schema::design::Sources;
use crate::words::{NameIndex, fold, list, quote};
use crate::{Error, ErrorKind, ReadOptions, Schema, Subset};
use dpf_text::spelling::Phrase::{LeaveThemOut, NameOneSite, ThisFile};
use dpf_text::spelling::Setting::{self, Target};
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

/// Why a file is read.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Fit,
    Predict(&'a Schema),
    /// It holds the targets of another file's rows.
    Targets,
}

/// What a reader is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) purpose: Purpose<'a>,
}

impl<'a> Request<'a> {
    pub(crate) fn fit(options: &'a ReadOptions) -> Self {
        Self { options, purpose: Purpose::Fit }
    }

    pub(crate) fn wants_classes(&self) -> bool {
        match self.purpose {
            Purpose::Predict(schema) => schema.classes().is_some() || schema.labels().is_some(),
            _ => self.options.classes || self.options.labels,
        }
    }

    /// The column to read as `side`, and whether the file must have it.
    ///
    /// An offset or exposure that the caller names replaces both of the model's, so that a model
    /// fitted with an exposure can be applied to its logarithm.
    pub(crate) fn side(&self, side: Side) -> Option<(&str, bool)> {
        let given = &self.options.sides;
        let is_replaced =
            side.shifts() && given.get(Side::Offset).or(given.get(Side::Exposure)).is_some();
        match (given.get(side), self.purpose) {
            (Some(name), _) => Some((name, true)),
            (None, Purpose::Predict(schema)) if !is_replaced => {
                Some((schema.sides().get(side)?, side.shifts()))
            }
            (None, _) => None,
        }
    }

    /// The model's column of sites, and the site that the caller puts in its place.
    pub(crate) fn given_site(&self) -> Option<(&str, &str)> {
        let Purpose::Predict(schema) = self.purpose else { return None };
        schema.sides().site.as_deref().zip(self.options.site_name.as_deref())
    }

    /// The words that the caller lists as missing, or else those that the model was fitted with.
    pub(crate) fn na(&self) -> Option<&[String]> {
        match (&self.options.na, self.purpose) {
            (None, Purpose::Predict(schema)) => schema.na(),
            (listed, _) => listed.as_deref(),
        }
    }

    pub(crate) fn missing_words(&self) -> MissingWords {
        MissingWords::new(self.na(), &[])
    }

    /// The same with those of one column, which the caller or the model lists.
    pub(crate) fn missing_words_in(&self, column: &str) -> MissingWords {
        let stored = if let Purpose::Predict(schema) = self.purpose { schema.na_in() } else { &[] };
        let listed = self.options.na_in.iter().chain(stored);
        let own = listed.filter(|(name, _)| fold(name) == fold(column)).map(|(_, word)| word);
        MissingWords::new(self.na(), &own.collect::<Vec<_>>())
    }

    /// How the model's columns come from the file's, if it has a formula.
    pub(crate) fn derivation(&self, header: &Header) -> Result<Option<Derivation<'a>>, Error> {
        let options = self.options;
        match self.purpose {
            Purpose::Fit => {
                options.formula.as_ref().map(|it| Derivation::to_fit(it, options, header))
            }
            Purpose::Predict(schema) => schema
                .design()
                .map(|design| Derivation::to_predict((schema, design), options, header)),
            Purpose::Targets => None,
        }
        .transpose()
    }

    /// One that does not suit the file is passed over. It fails alone, when its table is made.
    fn add_needs_of_analyses(&self, header: &Header, needs: &mut Needs) {
        for options in &self.options.analyses {
            let options = ReadOptions { site: self.options.site.clone(), ..options.clone() };
            if let Ok(Some(derivation)) = Request::fit(&options).derivation(header) {
                derivation.add_needs(needs);
            }
            options
                .subset
                .iter()
                .for_each(|subset| _ = selection::add_needs(subset, header, needs));
        }
    }

    /// The subset of the rows to fit.
    pub(crate) fn subset(&self) -> Option<&'a Subset> {
        self.options.subset.as_ref().filter(|_| matches!(self.purpose, Purpose::Fit))
    }

    pub(crate) fn target_kind(&self) -> Kind {
        if self.wants_classes() { Kind::Label } else { Kind::Response }
    }

    /// The column names that the caller expects, which help to tell a header from data.
    pub(crate) fn expected_names(&self) -> NameIndex {
        let options = self.options;
        let given = options.target.iter().chain(&options.site).chain(&options.ignore);
        let modelled = match self.purpose {
            Purpose::Predict(schema) => schema.columns(),
            _ => &[],
        };
        let sides = Side::ALL.into_iter().filter_map(|side| Some(self.side(side)?.0));
        let given = given.map(String::as_str).chain(sides);
        let stored = match self.purpose {
            Purpose::Predict(schema) => schema.design().map_or(&[][..], |it| &it.sources.columns),
            _ => &[],
        };
        let stored: Vec<_> = stored.iter().filter_map(|it| Sources::parse(it).ok()).collect();
        let formulas =
            options.formula.iter().chain(options.analyses.iter().flat_map(|it| &it.formula));
        let formula = formulas.flat_map(|it| it.left.iter().chain([&it.right]));
        let written = formula.chain(options.subset.iter().map(|it| &it.condition)).chain(&stored);
        let given = given.chain(written.flat_map(|expression| expression.names()));
        NameIndex::new(given.chain(modelled.iter().map(ModelColumn::name)))
    }

    /// The role of each column. Those that are `spare`, such as row labels, are used only if named.
    pub(crate) fn roles(
        &self,
        names: &[String],
        spare: &[bool],
        notes: &mut Vec<String>,
    ) -> Result<Vec<Role>, Error> {
        let index = NameIndex::new(names.iter().map(String::as_str));
        let mut plan = Assignment { names, spare, index, roles: vec![None; names.len()] };
        let (header, mut needs) = (Header::new(names, spare), Needs::default());
        match (self.derivation(&header)?, self.purpose) {
            (Some(derivation), _) => {
                derivation.add_needs(&mut needs);
                plan.sites_beside_formula(self)?;
            }
            (None, Purpose::Fit) if !self.options.analyses.is_empty() => {
                self.add_needs_of_analyses(&header, &mut needs);
                plan.sites_beside_formula(self)?;
            }
            (None, Purpose::Fit) => plan.fit(self, notes)?,
            (None, Purpose::Predict(schema)) => plan.predict(self, schema, notes)?,
            (None, Purpose::Targets) => plan.targets(self)?,
        }
        self.subset()
            .into_iter()
            .try_for_each(|it| selection::add_needs(it, &header, &mut needs))?;
        plan.read_as_they_are(&needs);
        Ok(plan.roles.into_iter().map(|role| role.unwrap_or(Role::Unused)).collect())
    }
}

/// The roles while they are given out.
struct Assignment<'a> {
    names: &'a [String],
    spare: &'a [bool],
    index: NameIndex,
    roles: Vec<Option<Role>>,
}

impl Assignment<'_> {
    /// The columns that have no role yet, and are not spare.
    fn free(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&at| self.roles[at].is_none() && !self.spare[at]).collect()
    }

    fn listed(&self, positions: impl IntoIterator<Item = usize>) -> String {
        list(positions.into_iter().map(|at| &self.names[at]))
    }

    fn unknown(&self, wanted: String) -> Error {
        let known = self.listed((0..self.names.len()).filter(|&at| !self.spare[at]));
        Error::new(ErrorKind::Column, format!("{wanted}; the columns are {known}"))
    }

    /// Gives `role` to the column that a setting or the model names.
    fn assign(&mut self, named_by: impl Display, name: &str, role: Role) -> Result<(), Error> {
        let found = self.index.find(name);
        if found.is_empty() {
            return Err(self.unknown(format!("{named_by} {} is not a column", quote(name))));
        }
        if found.len() > 1 && role != Role::Unused {
            return Err(repeated(name));
        }
        for &at in found {
            if self.roles[at].replace(role).is_some_and(|earlier| earlier != role) {
                let message =
                    format!("{named_by} names a column that has another use; give it only one");
                return Err(Error::new(ErrorKind::Options, message).in_column(name));
            }
        }
        Ok(())
    }

    fn sides(&mut self, request: &Request) -> Result<(), Error> {
        for side in Side::ALL {
            let Some((name, is_needed)) = request.side(side) else { continue };
            let (setting, is_absent) = (side.setting(), self.index.find(name).is_empty());
            if is_absent && is_needed && request.options.sides.get(side).is_none() {
                return Err(self.unknown(format!(
                    "the model was fitted with {setting} {}, which {ThisFile} lacks; add it, or \
                     name another column with {setting}",
                    quote(name)
                )));
            } else if is_needed || !is_absent {
                self.assign(setting, name, Role::Side(side))?;
            }
        }
        Ok(())
    }

    /// The column of sites, which a formula's model needs for its intercepts or its score.
    fn sites_beside_formula(&mut self, request: &Request) -> Result<(), Error> {
        let given = request.options.site.as_deref();
        let Purpose::Predict(schema) = request.purpose else {
            return given.map_or(Ok(()), |name| self.assign(Setting::Site, name, Role::Site));
        };
        let own = schema.sides().site.as_deref().filter(|_| request.given_site().is_none());
        match own.or(schema.sides().strata(given)).map(|name| (name, self.index.find(name))) {
            Some((_, &[at])) => self.roles[at] = Some(Role::Site),
            Some((name, _)) if own.is_some() => {
                let name = quote(name);
                return Err(self.unknown(format!(
                    "the model needs {name}, which {ThisFile} lacks ({NameOneSite})"
                )));
            }
            _ => {}
        }
        Ok(())
    }

    /// Has the columns that expressions need read among the features, unless they are read anyway.
    fn read_as_they_are(&mut self, needs: &Needs) {
        for (name, kind) in needs.columns() {
            for &at in self.index.find(name) {
                if self.roles[at].is_none_or(|role| role == Role::Unused) {
                    self.roles[at] = Some(Role::Feature(kind));
                }
            }
        }
    }

    fn fit(&mut self, request: &Request, notes: &mut Vec<String>) -> Result<(), Error> {
        let options = request.options;
        let target = Role::Target(request.target_kind());
        if let Some(name) = &options.site {
            self.assign(Setting::Site, name, Role::Site)?;
        }
        self.sides(request)?;
        for name in &options.ignore {
            // A site or side column is no feature anyway, so ignoring it too is no conflict.
            let is_apart = |at: usize| matches!(self.roles[at], Some(Role::Site | Role::Side(_)));
            if !matches!(self.index.find(name), &[at] if is_apart(at)) {
                self.assign(Setting::Ignore, name, Role::Unused)?;
            }
        }
        match &options.target {
            _ if options.target_file.is_some() => {}
            Some(name) => self.assign(Setting::Target, name, target)?,
            None => {
                let last = self
                    .free()
                    .pop()
                    .ok_or_else(|| self.unknown("no column is left for the target".into()))?;
                self.roles[last] = Some(target);
                let name = quote(&self.names[last]);
                notes.push(format!(
                    "the target is the last column, {name}; {Target} chooses another"
                ));
            }
        }
        for name in &options.categorical {
            self.assign(Setting::Categorical, name, Role::Feature(Kind::Declared))?;
        }
        for at in self.free() {
            self.roles[at] = Some(Role::Feature(Kind::Unknown));
        }
        let mut seen = HashSet::new();
        let mut used = self
            .names
            .iter()
            .zip(&self.roles)
            .filter(|(_, role)| role.and_then(Role::kind).is_some());
        used.find(|(name, _)| !seen.insert(*name)).map_or(Ok(()), |(name, _)| Err(repeated(name)))
    }

    fn predict(
        &mut self,
        request: &Request,
        schema: &Schema,
        notes: &mut Vec<String>,
    ) -> Result<(), Error> {
        let (columns, site) = (schema.dense_columns(), schema.sides().site.as_deref());
        let is_site = |column: &ModelColumn| Some(column.name()) == site;
        let wanted = || columns.iter().filter(|it| !is_site(it) || request.given_site().is_none());
        let absent: Vec<&str> = wanted()
            .map(ModelColumn::name)
            .filter(|name| self.index.find(name).is_empty())
            .collect();
        if !absent.is_empty() {
            let remedy = match site.is_some_and(|site| absent.contains(&site)) {
                true => format!(" ({NameOneSite})"),
                false => String::new(),
            };
            let absent = list(absent);
            return Err(
                self.unknown(format!("the model needs {absent}, which {ThisFile} lacks{remedy}"))
            );
        }
        for column in wanted() {
            let kind = match column {
                _ if is_site(column) => Kind::Site,
                ModelColumn::Text { .. } => Kind::Declared,
                ModelColumn::Number { mean, .. } => Kind::Modelled {
                    may_be_binary: mean.is_none_or(|mean| (0.0..=1.0).contains(&mean)),
                },
            };
            self.assign("the model", column.name(), Role::Feature(kind))?;
        }
        let target = Role::Target(request.target_kind());
        match &request.options.target {
            _ if request.options.target_file.is_some() => {}
            Some(name) => self.assign(Setting::Target, name, target)?,
            None => {
                if self.index.find(schema.target()).iter().any(|&at| self.roles[at].is_none()) {
                    self.assign("the model", schema.target(), target)?;
                }
            }
        }
        self.sides(request)?;
        if let Some(strata) = schema.sides().strata(request.options.site.as_deref())
            && let &[at] = self.index.find(strata)
        {
            self.roles[at].get_or_insert(Role::Site);
        }
        let extra = self.free();
        if !extra.is_empty() {
            notes.push(format!("the model does not use {}", self.listed(extra)));
        }
        Ok(())
    }

    fn targets(&mut self, request: &Request) -> Result<(), Error> {
        let target = Role::Target(request.target_kind());
        match (&self.free()[..], &request.options.target) {
            (&[only], _) => self.roles[only] = Some(target),
            (_, Some(name)) => self.assign(Setting::Target, name, target)?,
            (free, None) => {
                return Err(self.unknown(format!(
                    "a target file has one column, and this has {}; choose one with {Target}, or \
                     give {comma} if its commas are decimal marks",
                    free.len(),
                    comma = Setting::Decimal.at("comma")
                )));
            }
        }
        Ok(())
    }
}

fn repeated(name: &str) -> Error {
    let message = format!("several columns have this name; rename them, or {LeaveThemOut}");
    Error::new(ErrorKind::Column, message).in_column(name)
}

/// The names of columns that have none: `1`, `2`, …
pub(crate) fn numbered(columns: usize) -> Vec<String> {
    (1..=columns).map(|position| position.to_string()).collect()
}

/// Calls a second column `x` by the name `x.1`, as R and pandas do.
pub(crate) fn number_repeats(names: &mut [String], request: &Request, notes: &mut Vec<String>) {
    let expected = request.expected_names();
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut last_suffix: HashMap<String, usize> = HashMap::new();
    let mut renamed = Vec::new();
    for name in names {
        let Some(suffix) = last_suffix.get_mut(name) else {
            last_suffix.insert(name.clone(), 0);
            continue;
        };
        let fresh = loop {
            *suffix += 1;
            let fresh = format!("{name}.{suffix}");
            if taken.insert(fresh.clone()) {
                break fresh;
            }
        };
        // To fit, a name that an option uses stays repeated, and is refused later. To predict, a
        // repeat is renamed only if the model has the new name.
        let is_safe = match request.purpose {
            Purpose::Predict(_) => !expected.find(&fresh).is_empty(),
            _ => expected.find(name).is_empty(),
        };
        if is_safe {
            name.clone_from(&fresh);
            renamed.push(fresh);
        }
    }
    if !renamed.is_empty() {
        notes.push(format!("column names are repeated, so later ones became {}", list(renamed)));
    }
}

/// Whether `name` is empty, or what pandas and readr write back in place of an empty one.
pub(crate) fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name == "...1"
}
