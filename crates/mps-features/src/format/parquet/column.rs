//! One column of one row group, decoded.

use parquet::basic::Type;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;

use super::footer::Chunk;
use super::pages::Pages;

/// The values that are there, without the nulls.
pub(super) enum Values {
    /// Whole numbers and booleans. The old 96 bit times are in microseconds.
    Whole(Vec<i64>),
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    Bytes(Vec<ByteArray>),
}

pub(super) struct Column {
    pub(super) values: Values,
    /// The number of each row's first value, and the end of the last row's. It is empty if each row has one value.
    starts: Vec<u32>,
    /// For each value of a list, the depth of the list that it continues. It is 0 for the first of a row.
    repetitions: Vec<i16>,
    /// The bytes that it takes.
    pub(super) size: usize,
}

impl Column {
    pub(super) fn decode(bytes: Vec<u8>, chunk: &Chunk, column: &ColumnDescPtr, rows: u32) -> Result<Self> {
        let mut reader = Reader {
            pages: Some(Pages::new(bytes, chunk, column, rows)?),
            column,
            rows,
            levels: Default::default(),
        };
        let values = match column.physical_type() {
            Type::BOOLEAN => Values::Whole(reader.all::<BoolType>()?.into_iter().map(i64::from).collect()),
            Type::INT32 => Values::Whole(reader.all::<Int32Type>()?.into_iter().map(i64::from).collect()),
            Type::INT64 => Values::Whole(reader.all::<Int64Type>()?),
            Type::INT96 => {
                Values::Whole(reader.all::<Int96Type>()?.iter().map(|time| time.to_micros()).collect())
            }
            Type::FLOAT => Values::Floats(reader.all::<FloatType>()?),
            Type::DOUBLE => Values::Doubles(reader.all::<DoubleType>()?),
            Type::BYTE_ARRAY => Values::Bytes(reader.all::<ByteArrayType>()?),
            Type::FIXED_LEN_BYTE_ARRAY => {
                Values::Bytes(reader.all::<FixedLenByteArrayType>()?.into_iter().map(Into::into).collect())
            }
        };
        let (count, size) = match &values {
            Values::Whole(all) => (all.len(), size_of_val(&all[..])),
            Values::Floats(all) => (all.len(), size_of_val(&all[..])),
            Values::Doubles(all) => (all.len(), size_of_val(&all[..])),
            Values::Bytes(all) => (all.len(), size_of_val(&all[..]) + chunk.size as usize),
        };
        let ([definitions, levels], mut starts, mut repetitions) = (reader.levels, Vec::new(), Vec::new());
        if count != rows as usize || !levels.is_empty() {
            // A null in a list hands its depth on to the next value, so that the lists of the others stay apart.
            let (mut seen, mut depth) = (0, i16::MAX);
            for (nth, definition) in definitions.into_iter().enumerate() {
                let repetition = levels.get(nth).copied().unwrap_or(0);
                starts.extend((repetition == 0).then_some(seen));
                depth = depth.min(repetition);
                if definition == column.max_def_level() {
                    repetitions.extend((!levels.is_empty()).then_some(depth));
                    (seen, depth) = (seen + 1, i16::MAX);
                }
            }
            if starts.len() != rows as usize || seen as usize != count {
                return Err(ParquetError::General("it has other rows than its row group".into()));
            }
            starts.push(seen);
        }
        Ok(Self {
            size: size + size_of_val(&starts[..]) + size_of_val(&repetitions[..]),
            values,
            starts,
            repetitions,
        })
    }

    /// The numbers of a row's values.
    pub(super) fn row(&self, row: usize) -> std::ops::Range<usize> {
        if self.starts.is_empty() {
            row..row + 1
        } else {
            self.starts[row] as usize..self.starts[row + 1] as usize
        }
    }

    pub(super) fn repetition(&self, value: usize) -> i16 {
        self.repetitions.get(value).copied().unwrap_or(0)
    }

    /// The value with a number, if it is a float.
    pub(super) fn float(&self, value: usize) -> Option<f64> {
        match &self.values {
            Values::Floats(all) => all.get(value).map(|it| f64::from(*it)),
            Values::Doubles(all) => all.get(value).copied(),
            Values::Whole(_) | Values::Bytes(_) => None,
        }
    }
}

struct Reader<'a> {
    pages: Option<Pages>,
    column: &'a ColumnDescPtr,
    rows: u32,
    /// The definition levels and the repetition levels.
    levels: [Vec<i16>; 2],
}

impl Reader<'_> {
    fn all<T: DataType>(&mut self) -> Result<Vec<T::T>> {
        let ([definitions, repetitions], mut values) = (&mut self.levels, Vec::new());
        if let Some(pages) = self.pages.take() {
            let mut reader = ColumnReaderImpl::<T>::new(self.column.clone(), Box::new(pages));
            reader.read_records(self.rows as usize, Some(definitions), Some(repetitions), &mut values)?;
        }
        Ok(values)
    }
}
