/* A project's statement: its Print button. */
Object.assign(document.getElementById("print"), { hidden: false, onclick: () => print() });
