declare module 'bibtex-parse' {
  export type Value =
    | { datatype: 'braced' | 'quoted' | 'number' | 'identifier'; value: string }
    | { datatype: 'concatinate'; value: Value[] }
    | { datatype: 'null'; value: null };

  interface Item {
    fields?: (Value & { name: string })[];
  }

  const bibtexParse: { parse(source: string, options: { number: 'string' }): Item[] };
  export default bibtexParse;
}
