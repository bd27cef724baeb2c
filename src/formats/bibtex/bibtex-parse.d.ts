declare module 'bibtex-parse' {
  export type Value =
    | { datatype: 'braced' | 'quoted' | 'number' | 'identifier'; value: string }
    | { datatype: 'concatinate'; value: Value[] }
    | { datatype: 'null'; value: null };

  export type Assignment = Value & { name: string };

  interface Item {
    fields?: Assignment[];
  }

  const bibtexParse: { parse(source: string, options: { number: 'string' }): Item[] };
  export default bibtexParse;
}
