targetScope = 'subscription'

@description('Names the resource group, rg-<name>.')
@minLength(1)
@maxLength(64)
param environmentName string

@description('A region that offers Flex Consumption.')
@minLength(1)
param location string

@description('The address that receives the money: 0x and 40 hex digits, or base58 on Solana.')
@minLength(32)
@maxLength(44)
param payTo string

@description('The chain whose USDC is accepted. BaseSepolia and SolanaDevnet are test networks; the others move real money.')
@allowed(['BaseSepolia', 'Base', 'Polygon', 'Arbitrum', 'Ethereum', 'Solana', 'SolanaDevnet'])
param network string = 'BaseSepolia'

@description('A JSON-RPC endpoint of that chain, or several with commas. It is kept in Key Vault.')
@secure()
@minLength(1)
param rpcUrl string

@description('The private key of an account that pays gas and holds nothing else. Give this or facilitatorUrl.')
@secure()
param relayerKey string = ''

@description('The base URL of a hosted facilitator. Some hold a key, so it counts as a secret.')
@secure()
param facilitatorUrl string = ''

@description('A bearer token for the hosted facilitator.')
@secure()
param facilitatorToken string = ''

@description('The id of a Coinbase Developer Platform key for the hosted facilitator.')
@secure()
param cdpKeyId string = ''

@description('The secret of that key.')
@secure()
param cdpKeySecret string = ''

@description('The bearer key for /ops, which stays closed without one.')
@secure()
param operatorKey string = ''

@description('Signs offers and receipts. Without one, a key is made and kept in the ledger.')
@secure()
param signingKey string = ''

@description('Deposit addresses are derived from it. Without one, balances are funded by top-ups alone.')
@secure()
param depositSecret string = ''

@description('Lets payment links take cards.')
@secure()
param stripeSecretKey string = ''

@description('The key of the first upstream for models. Azure OpenAI needs none if the app\'s identity has a role there.')
@secure()
param chatApiKey string = ''

@description('The private key of the wallet that pays upstreams in enclaves.')
@secure()
param enclaveWalletKey string = ''

@description('The origin named in offers, if it is not the address that Azure gives the app.')
param publicUrl string = ''

@description('The web origins whose pages may pay, with commas.')
param corsOrigins string = '*'

@description('The most instances that serve HTTP.')
@minValue(1)
@maxValue(1000)
param maxInstances int = 40

@description('Instances that are kept warm, and billed while idle.')
@minValue(0)
@maxValue(100)
param readyInstances int = 0

@description('Requests in flight on one instance. A paid call mostly waits for a block, and calls on one instance share a transaction.')
@minValue(1)
@maxValue(1000)
param httpConcurrency int = 100

@description('Further app settings, none of them secret, such as prices. They override those of the template.')
param extraSettings { *: string } = {}

@description('Leave it unset. It changes an app setting, which makes Azure read the secrets again.')
param provisionedAt string = utcNow()

var hosted = !empty(facilitatorUrl)
var usesCdp = !empty(cdpKeyId) || !empty(cdpKeySecret)
var problems = filter(
  [
    !hosted && empty(relayerKey)
      ? 'Nothing would settle payments. Use azd env set to give TOLLGATE_RELAYER_KEY or TOLLGATE_FACILITATOR_URL.'
      : ''
    hosted && startsWith(network, 'Solana') ? 'Solana needs TOLLGATE_RELAYER_KEY, in base58, in place of TOLLGATE_FACILITATOR_URL.' : ''
    hosted && !empty(relayerKey) ? 'Set only one of TOLLGATE_RELAYER_KEY and TOLLGATE_FACILITATOR_URL.' : ''
    !hosted && (usesCdp || !empty(facilitatorToken)) ? 'Credentials for a facilitator need TOLLGATE_FACILITATOR_URL.' : ''
    empty(cdpKeyId) != empty(cdpKeySecret) ? 'Set both TOLLGATE_CDP_KEY_ID and TOLLGATE_CDP_KEY_SECRET.' : ''
    usesCdp && !empty(facilitatorToken) ? 'Set either TOLLGATE_FACILITATOR_TOKEN or a CDP key.' : ''
  ],
  problem => !empty(problem)
)

// 22 characters: storage accounts and vaults allow 24, and the Functions host tells apps apart by their first 32.
var name = 'tollgate-${uniqueString(subscription().id, environmentName, location)}'
var storageName = replace(name, '-', '')
var tags = { 'azd-env-name': environmentName }

var chain = 'Tollgate__Networks__${network}'
var vaulted = filter(
  [
    { name: 'rpc-url', setting: '${chain}__RpcUrl', value: rpcUrl }
    { name: 'relayer-key', setting: '${chain}__RelayerKey', value: relayerKey }
    { name: 'facilitator-url', setting: '${chain}__Facilitators__0__Url', value: facilitatorUrl }
    { name: 'facilitator-token', setting: '${chain}__Facilitators__0__BearerToken', value: facilitatorToken }
    { name: 'cdp-key-id', setting: '${chain}__Facilitators__0__CdpKeyId', value: cdpKeyId }
    { name: 'cdp-key-secret', setting: '${chain}__Facilitators__0__CdpKeySecret', value: cdpKeySecret }
    { name: 'operator-key', setting: 'Tollgate__OperatorKey', value: operatorKey }
    { name: 'signing-key', setting: 'Tollgate__SigningKey', value: signingKey }
    { name: 'deposit-secret', setting: 'Tollgate__Deposits__Secret', value: depositSecret }
    { name: 'stripe-secret-key', setting: 'Tollgate__Stripe__SecretKey', value: stripeSecretKey }
    { name: 'chat-api-key', setting: 'Tollgate__Chat__Upstreams__0__ApiKey', value: chatApiKey }
    { name: 'enclave-wallet-key', setting: 'Tollgate__Chat__EnclaveWalletKey', value: enclaveWalletKey }
  ],
  secret => !empty(secret.value)
)
var shopUrl = empty(publicUrl) ? 'https://${name}.azurewebsites.net' : publicUrl

resource group 'Microsoft.Resources/resourceGroups@2025-04-01' = {
  name: 'rg-${environmentName}'
  location: location
  // Everything needs the group, so a problem stops the deployment before anything is made.
  tags: empty(problems) ? tags : fail(join(problems, ' '))
}

module identity 'modules/identity.bicep' = {
  scope: group
  params: { name: name, location: location, tags: tags }
}

module vault 'modules/vault.bicep' = {
  scope: group
  params: {
    name: name
    location: location
    tags: tags
    principalId: identity.outputs.principalId
    secrets: toObject(vaulted, secret => secret.name, secret => secret.value)
  }
}

module storage 'modules/storage.bicep' = {
  scope: group
  params: { name: storageName, location: location, tags: tags, principalId: identity.outputs.principalId }
}

module monitoring 'modules/monitoring.bicep' = {
  scope: group
  params: { name: name, location: location, tags: tags, principalId: identity.outputs.principalId }
}

module app 'modules/app.bicep' = {
  scope: group
  params: {
    name: name
    location: location
    tags: tags
    storageName: storageName
    corsOrigins: filter(map(split(corsOrigins, ','), origin => trim(origin)), origin => !empty(origin))
    maxInstances: maxInstances
    readyInstances: readyInstances
    httpConcurrency: httpConcurrency
    settings: {
      '${chain}__PayTo': payTo
      Tollgate__PublicUrl: shopUrl
      Tollgate__Ledger__Storage: storageName
      // The front end overwrites this header, and the Functions host passes it on. X-Forwarded-For does not survive the host.
      Tollgate__RateLimit__ClientAddressHeader: 'CLIENT-IP'
      PROVISIONED_AT: provisionedAt
      ...toObject(vaulted, secret => secret.setting, secret => '@Microsoft.KeyVault(VaultName=${name};SecretName=${secret.name})')
      ...extraSettings
    }
  }
  // The roles and secrets must exist before the app first asks for them.
  dependsOn: [vault, storage, monitoring]
}

output AZURE_RESOURCE_GROUP string = group.name
output SHOP_NAME string = name
output SHOP_URL string = shopUrl
output SHOP_STORAGE string = storageName
