// Titles of the cases that a runtime cannot pass. docs/frameworks.md says what each means for a user.
export const shortfalls = {
  bun: [],
  deno: [],
};
