//! Decides what each column of a file is for.

use crate::derived::{Needs, selection};
use crate::header::Header;
use crate::request::{Purpose, Request};
use crate::role::{Kind, Role, Side};
use crate::schema::ModelColumn;
use crate::words::{NameIndex, list, quote};
use crate::{Error, ErrorKind, ReadOptions, Schema};
use dpf_text::spelling::Phrase::{LeaveThemOut, NameOneSite, ThisFile};
use dpf_text::spelling::Setting::{self, Target};
use std::collections::HashSet;
use std::fmt::Display;

impl Request<'_> {
    /// The role of each column. Those that are `spare`, such as row labels, are used only if named.
    pub(crate) fn roles(
        &self,
        names: &[String],
        spare: &[bool],
        notes: &mut Vec<String>,
    ) -> Result<Vec<Role>, Error> {
        let index = NameIndex::new(names.iter().map(String::as_str));
        let mut assignment = Assignment { names, spare, index, roles: vec![None; names.len()] };
        let (header, mut needs) = (Header::new(names, spare), Needs::default());
        match (self.derivation(&header)?, self.purpose) {
            (Some(derivation), _) => {
                derivation.add_needs(&mut needs);
                assignment.sites_beside_formula(self)?;
            }
            (None, Purpose::Fit) if !self.options.analyses.is_empty() => {
                self.add_needs_of_analyses(&header, &mut needs);
                assignment.sites_beside_formula(self)?;
            }
            (None, Purpose::Fit) => assignment.fit(self, notes)?,
            (None, Purpose::Predict(schema)) => assignment.predict(self, schema, notes)?,
            (None, Purpose::Targets) => assignment.targets(self)?,
        }
        self.subset()
            .into_iter()
            .try_for_each(|it| selection::add_needs(it, &header, &mut needs))?;
        assignment.read_as_they_are(&needs);
        Ok(assignment.roles.into_iter().map(|role| role.unwrap_or(Role::Unused)).collect())
    }

    /// Adds the columns that a plan's analyses need. An analysis that does not suit the file is
    /// skipped here, so that only it fails, when its table is made.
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

    /// Reads each column that a formula or subset needs as a feature, unless it has another role
    /// already.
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
