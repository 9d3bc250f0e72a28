//! The operators on trees. A tree is a function from paths, which are sequences of ranks, to labels.

use super::images::{image_of, key_of};
use super::{Evaluator, Outcome, Stuck, UNDEFINED};
use crate::value::Value;

/// A path with its label.
type Node = (Vec<i64>, Value);

impl Evaluator {
    pub(super) fn tree_operator(&mut self, word: &str, values: &[Value]) -> Outcome<Value> {
        let nodes = match (word, values) {
            ("const", [label, forest]) => {
                let sons = self.items(forest)?;
                return self.planted(label, &sons);
            }
            ("bin", [label]) => return self.planted(label, &[]),
            ("bin", [left, label, right]) => {
                return self.planted(label, &[left.clone(), right.clone()]);
            }
            (_, [tree, ..]) => self.nodes(tree)?.ok_or(UNDEFINED)?,
            _ => return Err(Stuck::Undecided),
        };
        let path = values.get(1).map(|path| self.path(path)?.ok_or(UNDEFINED)).transpose()?;
        let path = path.unwrap_or_default();
        let has = |path: &[i64]| nodes.iter().any(|(own, _)| own == path);
        let below =
            |path: &[i64]| {
                tree(nodes.iter().filter_map(|(own, label)| {
                    Some((own.strip_prefix(path)?.to_vec(), label.clone()))
                }))
            };
        let labels_by = |last: fn(&[i64]) -> Vec<i64>| {
            let mut sorted: Vec<_> = nodes.iter().collect();
            sorted.sort_by_cached_key(|(path, _)| last(path));
            Value::sequence(sorted.into_iter().map(|(_, label)| label.clone()))
        };
        if !has(&path) || (matches!(word, "left" | "right" | "infix") && !is_binary(&nodes)) {
            return Err(UNDEFINED);
        }
        Ok(match (word, path.split_last()) {
            ("top", _) => nodes[0].1.clone(),
            ("sons", _) => Value::sequence((1..=arity(&nodes, &[])).map(|rank| below(&[rank]))),
            ("prefix", _) => labels_by(<[i64]>::to_vec),
            ("postfix", _) => labels_by(|path| [path, &[i64::MAX]].concat()),
            ("infix", _) => labels_by(|path| path.iter().map(|rank| 2 * rank).chain([3]).collect()),
            ("sizet", _) => Value::int(nodes.len() as i128),
            ("mirror", _) => tree(nodes.iter().map(|(path, label)| {
                let mirrored = (0..path.len()).map(|at| arity(&nodes, &path[..at]) + 1 - path[at]);
                (mirrored.collect(), label.clone())
            })),
            ("arity", _) => Value::Int(arity(&nodes, &path)),
            ("subtree", _) => below(&path),
            ("left", _) if has(&[1]) => below(&[1]),
            ("right", _) if has(&[2]) => below(&[2]),
            ("rank", Some((rank, _))) => Value::Int(*rank),
            ("father", Some((_, father))) => ranks(father),
            ("son", _) => {
                let Some(Value::Int(rank)) = values.get(2) else { return Err(UNDEFINED) };
                Some([&path[..], &[*rank]].concat())
                    .filter(|son| has(son))
                    .map(|son| ranks(&son))
                    .ok_or(UNDEFINED)?
            }
            _ => return Err(UNDEFINED),
        })
    }

    /// Whether `member` is in `tree(labels)`, or in `btree(labels)`.
    pub(super) fn is_tree(
        &mut self,
        member: &Value,
        labels: &Value,
        must_be_binary: bool,
    ) -> Outcome<bool> {
        let Some(nodes) = self.nodes(member)? else { return Ok(false) };
        let used = self.range_of(member)?;
        Ok((!must_be_binary || is_binary(&nodes)) && self.subset(&used, labels)?)
    }

    fn planted(&mut self, label: &Value, sons: &[Value]) -> Outcome<Value> {
        let mut nodes = vec![(Vec::new(), self.settled(label.clone())?)];
        for (rank, son) in (1..).zip(sons) {
            let below = self.nodes(son)?.ok_or(UNDEFINED)?;
            nodes.extend(
                below.into_iter().map(|(path, label)| ([vec![rank], path].concat(), label)),
            );
        }
        Ok(tree(nodes.into_iter()))
    }

    fn path(&mut self, path: &Value) -> Outcome<Option<Vec<i64>>> {
        let rank =
            |item: &Value| if let Value::Int(rank @ 1..) = item { Some(*rank) } else { None };
        Ok(self.settled(path.clone())?.items().and_then(|items| items.iter().map(rank).collect()))
    }

    /// In prefix order. `None` if it is no tree.
    fn nodes(&mut self, tree: &Value) -> Outcome<Option<Vec<Node>>> {
        let pairs = self.list(tree)?;
        self.spend(pairs.len().saturating_mul(pairs.len()))?;
        let mut nodes = Vec::new();
        for pair in pairs.iter() {
            let Some(path) = self.path(key_of(pair))? else { return Ok(None) };
            nodes.push((path, image_of(pair).clone()));
        }
        nodes.sort();
        let has = |path: &[i64]| nodes.iter().filter(|(own, _)| own == path).count() == 1;
        let is_attached = |(path, _): &Node| match path.split_last() {
            None => true,
            Some((rank, father)) => {
                has(path) && has(father) && (*rank == 1 || has(&[father, &[rank - 1]].concat()))
            }
        };
        Ok((has(&[]) && nodes.iter().all(is_attached)).then_some(nodes))
    }
}

fn arity(nodes: &[Node], path: &[i64]) -> i64 {
    nodes
        .iter()
        .filter(|(own, _)| own.split_last().is_some_and(|(_, father)| father == path))
        .count() as i64
}

fn is_binary(nodes: &[Node]) -> bool {
    nodes.iter().all(|(path, _)| matches!(arity(nodes, path), 0 | 2))
}

fn ranks(path: &[i64]) -> Value {
    Value::sequence(path.iter().map(|rank| Value::Int(*rank)))
}

fn tree(nodes: impl Iterator<Item = Node>) -> Value {
    Value::set(nodes.map(|(path, label)| Value::pair(ranks(&path), label)).collect())
}
