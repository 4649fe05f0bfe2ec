export function isAccountId(text: string): boolean {
  return /^(?=.{2,64}$)[a-z\d]+([._-][a-z\d]+)*$/.test(text);
}
