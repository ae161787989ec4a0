export default (number) => number;
